"""Whether a repair worked, on made-up residuals and on a simulated rotor."""

import numpy as np
import pandas as pd
import pytest

from rotorwatch.udfs.alarms.maintenance.verdicts import verdict_of
from support import operation
from support.fleet import day
from support.residuals import GEARBOX, HYDRAULICS, Story, number, summary

ORDER = ["cured", "partly", "not_cured", "worse"]


def repaired(left, component="gearbox", **options):
    """A's gearbox runs 10 K hot from day 120, and `left` K hot after a repair on day 140."""
    story = Story(**{"days": 165} | options).heat("A", GEARBOX, 10, 120, 141).heat("A", GEARBOX, left, 141)
    return story.log("A", component, "repair", 140.5)


@pytest.mark.parametrize(("left", "verdict"), list(zip([0, 5, 10, 16], ORDER, strict=True)))
def test_the_verdict_says_how_much_is_left_and_all_but_a_cure_alarm_again(left, verdict):
    judged = repaired(left).measure().judge(115)
    (repair,), (first, *later) = judged.repairs.itertuples(), judged.cases
    assert (repair.verdict, repair.is_final, repair.days_after) == (verdict, True, 14)
    sizes = [repair.deviation_before, repair.peers_before, repair.deviation_after, repair.peers_after]
    assert sizes == pytest.approx([10, 10, left, left], abs=0.6)
    assert (repair.alarm_id, first.clear_reason) == (first.case_id, "logged_event")
    assert [(c.earlier_alarm_id, c.cleared_at) for c in later] == [(first.case_id, None)] * bool(left)
    assert all(first.case_id in case.evidence and number(case.raised_at) <= 148 for case in later)
    renewed = judged.baselines.query("reason == 'repair'")["signal"]
    assert set(renewed) == ({*GEARBOX} - {repair.signal} if left else {None})


def test_a_line_in_the_log_lowers_no_risk_until_days_of_data_have_followed():
    judged = repaired(0).judge(135, 150)
    health = judged.turbine_health.query("turbine_id == 'A'").set_index("day")
    assert list(health["status"][day(139) : day(147)]) == ["alarm", *["watch"] * 7, "healthy"]
    assert health["risk"][day(140) : day(146)].min() > 2 and "too early" in health.at[day(141), "reason"]
    assert list(judged.repairs.loc[0, ["verdict", "is_final"]]) == ["cured", False]


def test_what_is_left_raises_no_alarm_where_it_would_raise_none_on_any_turbine():
    story = Story(days=165).heat("A", GEARBOX, 3, 115, 141).heat("A", GEARBOX, 1.2, 141)
    judged = story.log("A", "gearbox", "repair", 140.5).judge(115)
    assert list(judged.repairs["verdict"]) == ["partly"] and len(judged.cases) == 1


def test_the_alarm_of_an_uncured_signal_ends_with_it_whatever_the_work_did_to_the_others():
    story = Story(days=200).heat("A", GEARBOX[:1], 10, 120, 165).heat("A", GEARBOX[1:], 4, 141)
    _, again = story.log("A", "gearbox", "repair", 140.5).judged_cases(115)
    assert (again.uncured_signal, again.clear_reason) == (GEARBOX[0], "recovered")


def test_days_without_production_bring_no_verdict():
    (repair,) = repaired(0).silence("A", 143).judge(135).repairs.itertuples()
    assert (repair.verdict, repair.days_after) == ("too_early", 2)


def test_a_second_repair_is_judged_against_the_normal_from_before_the_first():
    story = Story(days=190).heat("A", GEARBOX, 10, 120, 166)
    judged = story.log("A", "gearbox", "repair", 140.5).log("A", "gearbox", "repair", 165.5).judge(115)
    assert list(judged.repairs["verdict"]) == ["not_cured", "cured"]
    assert list(judged.repairs["alarm_id"]) == [case.case_id for case in judged.cases]
    assert judged.repairs.at[1, "deviation_before"] == pytest.approx(10, abs=0.6)


def test_a_model_that_learned_the_fault_does_not_call_it_cured():
    story = Story(days=190).heat("A", GEARBOX, 10, 120).log("A", "gearbox", "repair", 140.5)
    first, again = story.retrained(every=35)
    assert (again.earlier_alarm_id, again.cleared_at) == (first.case_id, None)


def test_a_faulty_neighbour_in_a_farm_of_three_does_not_pass_for_a_cure():
    story = repaired(10, turbines="ABC").heat("B", GEARBOX, 12, 141)
    assert list(story.judge(115).repairs["verdict"]) == ["not_cured"]


def test_work_that_names_no_component_is_judged_on_the_one_in_alarm():
    (repair,) = repaired(0, component=None).judge(115).repairs.itertuples()
    assert (repair.component, repair.verdict) == ("gearbox", "cured")


def test_a_failure_that_never_showed_has_no_verdict_and_its_entries_are_one_job():
    story = Story(days=165).log("A", "hydraulics", "failure", 130).log("A", "hydraulics", "repair", 133)
    (repair,) = story.judge(125).repairs.itertuples()
    assert (repair.kind, repair.verdict, repair.alarm_id, repair.signal) == (
        "failure",
        None,
        None,
        *HYDRAULICS,
    )
    assert repair.evidence.startswith("no fault showed") and repair.ended_at == day(133)


def test_a_deviation_that_raised_no_alarm_and_is_under_the_threshold_is_no_fault_to_cure():
    story = Story(days=165).heat("A", HYDRAULICS, 1, 125).log("A", "hydraulics", "repair", 140.5)
    (repair,) = story.judge(135).repairs.itertuples()
    assert repair.threshold / 2 < repair.deviation_before < repair.threshold and repair.verdict is None


def test_night_by_night_equals_all_at_once():
    story = repaired(5, days=158).measure({("B", HYDRAULICS[0]): 6})
    whole, judged = story.judge(138), story.judge(138, 138)
    for night in range(139, 159):
        judged = story.judge(night, night, judged.cases, repairs=judged.repairs, baselines=judged.baselines)
    assert judged.cases == whole.cases and [case[0] for case in summary(whole.cases)].count("alarm") == 2
    for name in ("repairs", "peer_ranks"):
        pd.testing.assert_frame_equal(getattr(judged, name), getattr(whole, name))


@pytest.mark.parametrize("seed", range(5))
def test_more_left_never_gives_a_better_verdict(seed):
    threshold, before = np.random.default_rng(seed).uniform([0.5, 3], [5, 30])
    verdicts = [ORDER.index(verdict_of(before, after, threshold)) for after in np.linspace(-5, 60, 400)]
    assert verdicts == sorted(verdicts) and set(verdicts) == {0, 1, 2, 3}


@pytest.mark.parametrize("kind", ["power_loss", "derating"])
def test_the_energy_that_a_rotor_regains_is_what_the_fault_would_have_taken(kind):
    mended = operation.ONSET + 15
    log = operation.log("repair", [mended - 0.01], component="rotor")
    faulty, sound = operation.rows(kind), operation.rows()
    signals = pd.concat([faulty[faulty["ts"] < day(mended)], sound[sound["ts"] >= day(mended)]])
    (repair,) = operation.backtest(signals, log).repairs.itertuples()
    after = operation.during(sound) & sound["ts"].between(day(mended), repair.as_of, "left")
    saved = (sound["power"] - faulty["power"])[after].sum() / 6000
    assert repair.verdict == "cured" and 0 < repair.regained_mwh_low < saved < repair.regained_mwh_high
