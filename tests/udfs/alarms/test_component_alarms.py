import re

import pandas as pd
import pytest

from support.fleet import day
from support.residuals import GEARBOX, HYDRAULICS, SIGNALS, WINDINGS, Story


@pytest.mark.parametrize("turbines", ["A", "AB", "ABCD"])
def test_a_healthy_farm_is_left_alone(turbines):
    assert Story(turbines).cases() == []


def test_five_hot_days_raise_one_alarm_on_the_next_night_with_its_evidence():
    (case,) = Story(days=69).heat("B", GEARBOX[:1], 4.5, 60).heat("B", GEARBOX[1:], 3, 60).judge().cases
    assert (case.turbine_id, case.component, case.raised_at, case.severity) == (
        "B",
        "gearbox",
        day(65),
        "warning",
    )
    found = re.fullmatch(
        r"gearbox bearing (\S+) K above expected for 9 days; neighbours normal", case.evidence
    )
    assert float(found[1]) == pytest.approx(4.5, abs=0.6)


def test_a_very_hot_component_is_critical_after_two_days():
    (case,) = Story(days=65).heat("A", WINDINGS, 20, 60).judge().cases
    assert (case.component, case.raised_at, case.severity) == ("generator", day(62), "critical")


def test_a_few_warm_days_and_a_cold_component_raise_nothing():
    assert Story().heat("A", GEARBOX, 4, 60, 64).heat("B", GEARBOX, -8, 60).cases() == []


def test_an_alarm_rides_out_short_lulls_and_clears_after_a_quiet_week():
    story = Story()
    for start, end in ((60, 70), (74, 78), (82, 90)):
        story.heat("A", GEARBOX, 5, start, end)
    assert story.cases() == [("alarm", "A", "gearbox", 65, 96, "recovered")]


def test_the_evidence_says_when_an_open_alarm_has_eased_but_not_when_it_only_lacks_data():
    def story():
        return Story(days=80).heat("A", HYDRAULICS, 5, 60, 70)

    (eased,) = story().heat("A", HYDRAULICS, 1.6, 70).judge().cases
    assert eased.cleared_at is None
    assert "on 10 of 20 days; under its threshold for the last 10 scored days;" in eased.evidence
    (silent,) = story().silence("A", 70).judge().cases
    assert "threshold" not in silent.evidence


def test_days_without_data_clear_nothing():
    assert Story().heat("A", GEARBOX, 5, 60).silence("A", 70).cases() == [
        ("alarm", "A", "gearbox", 65, None, None)
    ]


def test_a_growing_fault_never_becomes_the_baseline():
    (case,) = Story(days=260).heat("A", GEARBOX, 24, 60, ramp=200).cases()
    assert case[:3] == ("alarm", "A", "gearbox") and case[4] is None


def test_a_modest_lasting_step_becomes_the_baseline_and_a_later_fault_shows_above_it():
    assert Story(days=150).heat("A", GEARBOX, 5, 60).heat("A", GEARBOX, 5, 135).cases() == [
        ("alarm", "A", "gearbox", 65, 105, "new_baseline"),
        ("alarm", "A", "gearbox", 140, None, None),
    ]


def test_a_logged_repair_clears_the_alarm_and_its_step_is_the_new_normal():
    story = (
        Story().heat("A", GEARBOX, 5, 60, 81).log("A", "gearbox", "repair", 80.5).heat("A", GEARBOX, 7, 81)
    )
    assert story.cases() == [("alarm", "A", "gearbox", 65, 81, "logged_event")]


def test_a_repair_that_leaves_the_component_far_hotter_has_not_cured_it():
    story = Story().log("A", "gearbox", "repair", 80.5).heat("A", GEARBOX, 16, 81)
    assert story.cases() == [("alarm", "A", "gearbox", 86, None, None)]


def test_one_faulty_neighbour_in_a_small_farm_accuses_nobody_else():
    assert [case[1] for case in Story("AB").heat("A", GEARBOX, 12, 60).cases()] == ["A"]
    assert Story("AB").heat("A", GEARBOX, -12, 60).cases() == []


def test_the_end_of_a_cold_spell_is_no_fault_but_heat_beyond_it_is():
    cold = Story().heat("A", GEARBOX, -10, 0, 90)
    assert cold.cases() == []
    (case,) = cold.heat("A", GEARBOX, 4, 100).cases()
    assert case[:3] == ("alarm", "A", "gearbox") and 100 < case[3] <= 105


def test_noisy_neighbours_do_not_hide_a_fault_in_a_steady_turbine():
    story = Story("AB").heat("A", HYDRAULICS, 6, 60)
    for n in range(130):
        story.heat("B", HYDRAULICS, (-5, 0, 3.5, 0)[n % 4], n, n + 1)
    assert [case[:4] for case in story.cases()] == [("alarm", "A", "hydraulics", 65)]


def test_weather_that_the_neighbours_share_does_not_hide_a_fault():
    story = Story().heat("A", HYDRAULICS, 6, 60)
    for n in range(130):
        story.heat("ABCD", HYDRAULICS, (-2.5, 2.5)[n % 2], n, n + 1)
    assert [case[:4] for case in story.cases() if case[0] == "alarm"] == [("alarm", "A", "hydraulics", 65)]


def test_a_sudden_large_shift_of_the_whole_farm_accuses_nobody():
    assert {case[0] for case in Story().heat("ABCD", GEARBOX, 25, 60).cases()} == {"farm_shift"}


def test_a_fault_shows_through_a_warm_season():
    story = Story().heat("ABCD", SIGNALS, 2, 60, ramp=20).heat("C", WINDINGS, 6, 90)
    assert story.cases() == [("alarm", "C", "generator", 95, None, None)]


def test_higher_sensitivity_warns_sooner():
    stories = [Story(seed=seed).heat("A", GEARBOX, 10, 60, ramp=60) for seed in range(3)]
    low, usual, high = (sum(story.cases(sensitivity=s)[0][3] for story in stories) for s in (0.5, 1, 1.5))
    assert high < usual < low


def test_an_alarm_marked_false_clears_and_does_not_come_back():
    story = Story().heat("A", GEARBOX, 5, 60)
    story.dismissals[story.judge().cases[0].case_id] = day(70)
    assert story.cases() == [("alarm", "A", "gearbox", 65, 70, "dismissed")]


def test_only_voters_raise_alarms_and_the_rest_are_quoted():
    story = Story().vote("A", "snapshot", GEARBOX[0], 60).vote("B", "limits", "hydraulic_pressure", 60)
    assert story.cases() == [("alarm", "B", "hydraulics", 65, None, None)]
    assert story.heat("A", GEARBOX, 5, 70).judge().cases[-1].detectors == "csem,snapshot"


def test_night_by_night_equals_all_at_once_and_sees_nothing_later():
    def story():
        return Story(days=90).heat("A", GEARBOX, 9, 56, ramp=9).heat("B", WINDINGS[:1], 9, 66)

    whole = story().judge(last=75)
    later = story().heat("ABC", SIGNALS, 30, 75).log("A", "gearbox", "failure", 75)
    cases, pieces = [], []
    for night in range(55, 76):
        pieces.append(later.judge(night, night, cases))
        cases = pieces[-1].cases
    assert [case.kind for case in cases] == ["alarm", "sensor"]
    assert cases == whole.cases
    deviations = pd.concat([piece.deviations for piece in pieces], ignore_index=True)
    pd.testing.assert_frame_equal(deviations, whole.deviations)
