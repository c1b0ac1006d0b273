import pytest

from support.residuals import GEARBOX, SIGNALS, WINDINGS, Story


def test_a_shift_of_the_whole_farm_is_reported_once_and_is_no_alarm():
    assert Story().heat("ABCD", GEARBOX, 5, 60, 80).cases() == [
        ("farm_shift", None, "gearbox", 65, 86, "recovered")
    ]


def test_one_sensor_that_jumps_alone_is_a_sensor_fault():
    assert Story().heat("A", WINDINGS[1:2], 12, 60).cases() == [
        ("sensor", "A", "generator", 62, 102, "new_baseline")
    ]


@pytest.mark.parametrize("seed", range(4))
def test_one_sensor_that_creeps_up_is_a_component_fault(seed):
    (case,) = Story(days=100, seed=seed).heat("A", WINDINGS[1:2], 12, 60, ramp=40).cases()
    assert case[:3] == ("alarm", "A", "generator")


def test_a_sensor_with_no_sibling_gets_no_benefit_of_the_doubt():
    assert Story().heat("A", ["hydraulic_oil_temp"], 12, 60).cases() == [
        ("alarm", "A", "hydraulics", 62, None, None)
    ]


def test_a_whole_turbine_that_reads_warm_points_at_its_outdoor_sensor():
    (case,) = Story(days=80).heat("A", SIGNALS, 6, 60).judge().cases
    assert (case.kind, case.turbine_id, case.signal) == ("sensor", "A", "ambient_temp")


def test_a_stuck_sensor_is_a_notice_until_it_has_moved_for_a_week():
    story = Story()
    story.flags = [("C", n, GEARBOX[1]) for n in range(60, 70)]
    assert story.cases() == [("sensor", "C", "gearbox", 62, 77, "recovered")]


def test_an_alarm_stays_open_when_its_hot_sensor_sticks():
    story = Story(days=100).heat("A", WINDINGS[1:2], 4, 60)
    story.flags = [("A", n, WINDINGS[1]) for n in range(75, 100)]
    assert story.cases() == [
        ("alarm", "A", "generator", 65, None, None),
        ("sensor", "A", "generator", 77, None, None),
    ]


def test_an_open_alarm_is_not_explained_away_as_a_sensors_offset():
    story = Story(days=90).heat("A", WINDINGS[1:2], 8, 60)
    story.heat("A", WINDINGS[::2], 2.5, 60, 66)
    ((kind, *_, cleared, _),) = story.cases()
    assert (kind, cleared) == ("alarm", None)


def test_a_jump_that_one_sibling_of_many_follows_is_a_component_fault(monkeypatch):
    others = ["generator_bearing_temp", "generator_slip_ring_temp"]
    monkeypatch.setattr("support.residuals.SIGNALS", [*SIGNALS, *others])
    story = Story(days=70).heat("A", WINDINGS[:1], 14, 60).heat("A", WINDINGS[1:2], 4, 60)
    assert story.cases() == [("alarm", "A", "generator", 62, None, None)]


def test_one_warm_day_does_not_turn_a_sensor_fault_into_an_alarm():
    story = Story(days=80).heat("A", WINDINGS[1:2], 12, 60)
    story.heat("A", WINDINGS, 5, 63, 64)
    assert story.cases() == [("sensor", "A", "generator", 62, None, None)]
