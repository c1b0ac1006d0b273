import pytest

from support.residuals import GEARBOX, HYDRAULICS, SIGNALS, WINDINGS, Story


def test_a_shift_of_the_whole_farm_is_reported_once_and_is_no_alarm():
    assert Story().heat("ABCD", GEARBOX, 5, 120, 140).cases() == [
        ("farm_shift", None, "gearbox", 125, 146, "recovered")
    ]


@pytest.mark.parametrize(("kelvin", "end"), [(6.5, "new_baseline"), (-9, "new_baseline"), (12, None)])
def test_one_sensor_that_jumps_alone_is_a_notice_which_ends_only_if_it_is_under_the_cap(kelvin, end):
    (case,) = Story().heat("A", WINDINGS[1:2], kelvin, 120).cases()
    assert case[:3] == ("sensor", "A", "generator") and case[3] <= 125 and case[5] == end


def test_a_sensor_that_reads_right_again_leaves_no_alarm_behind():
    assert Story().heat("A", WINDINGS[1:2], 10, 120, 150).cases() == [
        ("sensor", "A", "generator", 122, 154, "recovered")
    ]


def test_a_sensor_with_an_offset_is_still_watched():
    notice, alarm = Story().heat("A", WINDINGS[1:2], 8, 120).heat("A", WINDINGS[1:2], 8, 140).cases()
    assert notice[0] == "sensor" and notice[4:] == (142, "superseded")
    assert alarm == ("alarm", "A", "generator", 142, None, None)


@pytest.mark.parametrize("seed", range(4))
def test_one_sensor_that_creeps_up_is_a_component_fault(seed):
    (case,) = Story(days=160, seed=seed).heat("A", WINDINGS[1:2], 12, 120, ramp=40).cases()
    assert case[:3] == ("alarm", "A", "generator")


def test_a_jump_that_grows_with_the_load_is_a_component_fault():
    (case,) = Story(days=140).heat("A", WINDINGS[1:2], 11, 122, calm=0.4).cases()
    assert case[:3] == ("alarm", "A", "generator")


def test_a_sensor_with_no_sibling_gets_no_benefit_of_the_doubt():
    assert Story().heat("A", HYDRAULICS, 12, 120).cases() == [("alarm", "A", "hydraulics", 122, None, None)]


@pytest.mark.parametrize("turbines", ["A", "AB", "ABCD"])
def test_an_outdoor_sensor_that_reads_low_gets_the_only_notice_and_hides_no_fault(turbines):
    story = Story(turbines, days=150).heat("A", SIGNALS, 6, 120)
    story.outdoor.loc[120:, "A"] -= 6.5
    (case,) = story.judge().cases
    assert (case.kind, case.turbine_id, case.signal) == ("sensor", "A", "ambient_temp")
    assert case.deviation == pytest.approx(-6.25, abs=1)
    assert story.heat("A", GEARBOX, 14, 140).cases()[1:] == [("alarm", "A", "gearbox", 142, None, None)]


def test_a_turbine_that_is_hot_all_over_is_in_alarm_if_the_neighbours_vouch_for_its_outdoor_sensor():
    assert {case[0] for case in Story(days=130).heat("A", SIGNALS, 8, 120).cases()} == {"alarm"}


def test_a_stuck_sensor_is_a_notice_until_it_has_moved_for_a_week():
    story = Story()
    story.flags = [("C", n, GEARBOX[1]) for n in range(120, 130)]
    assert story.cases() == [("sensor", "C", "gearbox", 122, 137, "recovered")]


def test_a_silent_sensor_is_a_notice_however_long_ago_it_stopped():
    (case,) = Story(days=280).lose("A", GEARBOX[1:], 120).judge().cases
    assert (case.kind, case.cleared_at) == ("sensor", None)
    assert case.evidence == "gearbox oil has had no usable value since 2024-04-29"


def test_a_silent_sensors_notice_ends_when_it_returns_or_a_repair_retires_it():
    assert Story().lose("A", GEARBOX[1:], 120, 130).cases() == [
        ("sensor", "A", "gearbox", 123, 131, "recovered")
    ]
    retired = Story().lose("A", GEARBOX[1:], 120).log("A", "gearbox", "repair", 130.5)
    assert retired.cases() == [("sensor", "A", "gearbox", 123, 131, "logged_event")]


def test_an_alarm_stays_open_when_its_hot_sensor_sticks():
    story = Story(days=160).heat("A", WINDINGS[1:2], 20, 120)
    story.flags = [("A", n, WINDINGS[1]) for n in range(135, 160)]
    assert story.cases() == [
        ("alarm", "A", "generator", 121, None, None),
        ("sensor", "A", "generator", 137, None, None),
    ]


def test_an_open_alarm_is_not_explained_away_as_a_sensors_offset():
    story = Story(days=150).heat("A", WINDINGS[1:2], 8, 120).heat("A", WINDINGS[::2], 4, 120, 126)
    assert story.cases() == [("alarm", "A", "generator", 122, None, None)]


def test_a_jump_that_the_closest_sibling_of_many_follows_is_a_component_fault():
    others = ["generator_bearing_temp", "generator_slip_ring_temp"]
    story = Story(days=130, signals=[*SIGNALS, *others]).scatter("A", [*others, WINDINGS[2]], 1)
    story.heat("A", WINDINGS[:1], 12, 120).heat("A", WINDINGS[1:2], 4, 120)
    assert story.cases() == [("alarm", "A", "generator", 122, None, None)]


def test_one_warm_day_does_not_turn_a_sensor_fault_into_an_alarm():
    story = Story(days=140).heat("A", WINDINGS[1:2], 12, 120).heat("A", WINDINGS, 5, 123, 124)
    assert story.cases() == [("sensor", "A", "generator", 122, None, None)]
