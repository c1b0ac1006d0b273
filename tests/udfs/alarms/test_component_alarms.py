import numpy as np
import pandas as pd
import pytest

from support.fleet import day
from support.residuals import GEARBOX, HYDRAULICS, SIGNALS, WINDINGS, Story, number


@pytest.mark.parametrize("turbines", ["A", "AB", "ABCD"])
def test_a_healthy_farm_is_left_alone(turbines):
    assert Story(turbines).cases() == []


@pytest.mark.parametrize(
    ("kelvin", "test", "raised", "severity"),
    [(20, "jump", 121, "critical"), (8, "days", 122, "warning")],
)
def test_the_hotter_a_component_the_sooner_its_alarm(kelvin, test, raised, severity):
    story = Story(days=raised + 1, seed=1).heat("B", GEARBOX, kelvin, 120)
    first = story.judge().case_history.iloc[0]
    assert (first.turbine_id, first.component, first.test, first.severity) == ("B", "gearbox", test, severity)
    assert first.raised_at == day(raised)


def test_a_modest_rise_in_a_signal_with_a_few_wild_days_is_left_to_the_test_of_weeks():
    story = Story(days=127)
    for start in range(10, 100, 15):
        story.heat("ABCD", GEARBOX, 6, start, start + 1)
    first = story.heat("B", GEARBOX, 6, 120).judge().case_history.iloc[0]
    assert (first.turbine_id, first.test, first.raised_at) == ("B", "weeks", day(125))


def test_heat_at_high_load_alone_is_found_and_outlasts_calm_days():
    story = Story(days=160)
    story._add(story._rows("A", WINDINGS, 120), 8, ["high_load_residual"])
    (case,) = story.judge().cases
    assert (number(case.raised_at), case.cleared_at) == (125, None)
    assert "at high load" in case.evidence


def test_heat_in_bursts_is_found_but_one_or_two_bursts_are_not():
    assert Story().burst("A", GEARBOX, 15, [120, 124]).cases() == []
    (case,) = Story(days=150).burst("A", GEARBOX, 15, range(120, 150, 3)).judge().cases
    assert (case.test, number(case.raised_at), case.cleared_at) == ("bursts", 133, None)


def test_a_few_warm_days_and_a_cold_component_raise_nothing():
    assert Story().heat("A", GEARBOX, 4, 120, 124).heat("B", GEARBOX, -8, 120).cases() == []


def test_an_alarm_rides_out_short_lulls_and_clears_after_a_quiet_week():
    story = Story()
    for start, end in ((120, 130), (134, 138), (142, 150)):
        story.heat("A", GEARBOX, 8, start, end)
    assert story.cases() == [("alarm", "A", "gearbox", 122, 157, "recovered")]


def test_days_without_data_clear_nothing():
    story = Story().heat("A", GEARBOX, 8, 120).silence("A", 130)
    assert story.cases() == [("alarm", "A", "gearbox", 122, None, None)]


def test_a_modest_lasting_step_becomes_the_baseline_and_a_later_fault_shows_above_it():
    first, second = Story(days=210).heat("A", GEARBOX, 5.5, 120).heat("A", GEARBOX, 9, 195).cases()
    assert first[:3] == ("alarm", "A", "gearbox") and first[4:] == (first[3] + 40, "new_baseline")
    assert second == ("alarm", "A", "gearbox", 197, None, None)


def test_steps_are_accepted_only_up_to_a_total():
    story = Story(days=420).heat("A", HYDRAULICS, 5.5, 120).heat("A", HYDRAULICS, 5.5, 300)
    assert [case.clear_reason for case in story.retrained()] == ["new_baseline", None]


def test_creep_that_each_retraining_absorbs_is_found_against_the_first_model():
    (case,) = Story("A", days=1300, signals=HYDRAULICS).heat("A", HYDRAULICS, 12, 110, ramp=1190).retrained()
    assert (case.test, case.cleared_at) == ("creep", None)
    # It has gained 10 K by day 1,102.
    assert 1080 < number(case.raised_at) < 1140
    assert "retraining has raised what is expected by a further" in case.evidence


def test_a_logged_repair_clears_the_alarm_and_its_step_is_the_new_normal():
    story = Story().heat("A", GEARBOX, 8, 120, 141).log("A", "gearbox", "repair", 140.5)
    assert story.heat("A", GEARBOX, 7, 141).cases() == [("alarm", "A", "gearbox", 122, 141, "logged_event")]


def test_a_repair_that_leaves_the_component_far_hotter_has_not_cured_it():
    story = Story().log("A", "gearbox", "repair", 130.5).heat("A", GEARBOX, 12, 131, calm=0.9)
    assert story.cases() == [("alarm", "A", "gearbox", 133, None, None)]


def test_one_faulty_neighbour_in_a_small_farm_accuses_nobody_else():
    assert [case[1] for case in Story("AB").heat("A", GEARBOX, 12, 120).cases()] == ["A"]
    assert Story("AB").heat("A", GEARBOX, -12, 120).cases() == []


def test_the_end_of_a_cold_spell_is_no_fault_but_heat_beyond_it_is():
    cold = Story().heat("A", GEARBOX, -10, 0, 140)
    assert cold.cases() == []
    (case,) = cold.heat("A", GEARBOX, 6, 150).cases()
    assert case[:3] == ("alarm", "A", "gearbox") and 150 < case[3] <= 155


def test_a_cold_spell_that_a_retraining_learned_may_end_without_an_alarm():
    assert Story(days=400).heat("A", GEARBOX, -10, 115, 330).retrained() == []


def test_noisy_neighbours_do_not_hide_a_fault_in_a_steady_turbine():
    story = Story("AB").heat("A", HYDRAULICS, 8, 120).scatter("B", HYDRAULICS, 3)
    (case,) = (case for case in story.cases() if case[0] == "alarm")
    assert case[1:3] == ("A", "hydraulics") and case[3] <= 130


def test_weather_that_the_neighbours_share_does_not_hide_a_fault():
    story = Story().heat("A", HYDRAULICS, 6, 120)
    for n, kelvin in enumerate(np.random.default_rng(0).normal(0, 2.5, 180)):
        story.heat("ABCD", HYDRAULICS, kelvin, n, n + 1)
    (case,) = (case for case in story.cases() if case[0] == "alarm")
    assert case[1:3] == ("A", "hydraulics") and case[3] <= 127


def test_a_sudden_large_shift_of_the_whole_farm_accuses_nobody():
    assert {case[0] for case in Story().heat("ABCD", GEARBOX, 25, 120).cases()} == {"farm_shift"}


def test_a_fault_shows_through_a_warm_season():
    story = Story().heat("ABCD", SIGNALS, 2, 120, ramp=20).heat("C", WINDINGS, 8, 150)
    assert story.cases() == [("alarm", "C", "generator", 152, None, None)]


@pytest.mark.parametrize(
    ("name", "values"), [("sensitivity", (0.75, 1, 1.5)), ("false_alarms_per_year", (0.05, 0.5, 5))]
)
def test_more_sensitivity_or_a_larger_budget_warns_sooner(name, values):
    story = Story().heat("A", GEARBOX, 10, 120, ramp=60)
    late, usual, soon = (story.cases(**{name: value})[0][3] for value in values)
    assert soon < usual < late


@pytest.mark.parametrize(
    "unsure",
    [
        lambda story: story.silence("ABCD", 0, 105),
        lambda story: story.unfamiliar(1.0, 120),
        lambda story: story.log("A", "gearbox", "repair", 118),
    ],
    ids=["short history", "unseen weather", "just repaired"],
)
def test_a_threshold_widens_with_what_is_unsure_and_still_finds_a_large_fault(unsure):
    def found(kelvin, change):
        return bool(change(Story(days=127).heat("A", GEARBOX, kelvin, 120)).cases())

    assert [found(5, lambda story: story), found(5, unsure), found(12, unsure)] == [True, False, True]


@pytest.mark.parametrize("kelvin", [6, 20])
def test_an_alarm_marked_false_clears_and_does_not_come_back(kelvin):
    story = Story().heat("A", GEARBOX, kelvin, 120)
    (case,) = story.judge(last=130).cases
    story.dismissals[case.case_id] = case.raised_at + pd.Timedelta(days=1)
    assert [found[4:] for found in story.cases()] == [(number(case.raised_at) + 1, "dismissed")]


def test_only_voters_raise_alarms_and_the_rest_are_quoted():
    story = (
        Story(days=140)
        .opinion("A", "snapshot", GEARBOX[0], 120)
        .opinion("B", "limits", "hydraulic_pressure", 120)
    )
    assert story.cases() == [("alarm", "B", "hydraulics", 125, None, None)]
    assert story.heat("A", GEARBOX, 8, 130).judge().cases[-1].detectors == "csem,snapshot"


def test_another_voter_finds_a_smaller_fault_but_only_in_a_signal_that_is_warm_itself():
    def cases(kelvin, voters):
        story = Story(days=136).opinion("A", "selected_inputs", WINDINGS[0], 120, residual=4)
        return story.heat("A", WINDINGS[:1], kelvin, 120, calm=0.9).judge(voters=voters).cases

    assert cases(3.6, ["csem"]) == cases(0, ["csem", "selected_inputs"]) == []
    (case,) = cases(3.6, ["csem", "selected_inputs"])
    assert "test: second opinion by selected_inputs" in case.evidence


@pytest.mark.parametrize("detector", ["csem", "cascaded_sae", "combination", "snapshot", "selected_inputs"])
def test_under_the_papers_preset_each_papers_own_rule_raises_an_alarm(detector):
    from rotorwatch.jobs.settings import load_settings

    story = Story(days=125).opinion("A", detector, "generator_bearing_temp", 120)
    (case,) = story.judge(**load_settings(["papers"]).alarms.model_dump()).cases
    assert (case.component, case.detectors, number(case.raised_at)) == ("generator", detector, 121)
    assert f"abnormal by the rule of {detector} on 5 of the last 7 scored days" in case.evidence


def test_night_by_night_equals_all_at_once_and_sees_nothing_later():
    def story():
        return Story(days=150).heat("A", GEARBOX, 9, 116, ramp=9).heat("B", WINDINGS[:1], 9, 126)

    whole = story().judge(first=115, last=135)
    later = story().heat("ABC", SIGNALS, 30, 135).log("A", "gearbox", "failure", 135).lose("D", GEARBOX, 135)
    cases, pieces = [], []
    for night in range(115, 136):
        pieces.append(later.judge(night, night, cases))
        cases = pieces[-1].cases
    assert [case.kind for case in cases] == ["alarm", "sensor"]
    assert cases == whole.cases
    for name in ("deviations", "turbine_health"):
        together = pd.concat([getattr(piece, name) for piece in pieces], ignore_index=True)
        pd.testing.assert_frame_equal(together, getattr(whole, name))
