import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.udfs.alarms.evidence import growth
from support.residuals import GEARBOX, HYDRAULICS, NORMAL, Story, number


def test_the_kelvins_are_measured_less_expected_whatever_the_baseline_and_the_neighbours():
    story = Story(days=130).heat("A", HYDRAULICS, 2.5, 0).heat("ABCD", HYDRAULICS, 2, 115)
    (case,) = story.heat("A", HYDRAULICS, 6, 120).judge().cases
    found = re.match(
        r"hydraulic oil (\S+) K above expected over the last (\d+) scored days; test: \w+;", case.evidence
    )
    scores = story.scores.query("turbine_id == 'A' and signal == @HYDRAULICS[0]")
    assert float(found[1]) == pytest.approx(scores["residual"].tail(int(found[2])).median(), abs=0.051)
    assert float(found[1]) == pytest.approx(10.5, abs=0.7)


def test_it_gives_the_rate_of_growth_and_when_that_reaches_the_trip_limit():
    """0.2 K a day is 12 K by day 180. The hottest hours are 3 K above that, which leaves 10 K: 50 days."""
    story = Story().heat("A", HYDRAULICS, 40, 120, ramp=200)
    (case,) = story.judge(trip_limits={HYDRAULICS[0]: NORMAL + 25}).cases
    assert case.growth == pytest.approx(1.4, abs=0.1)
    assert number(case.trip_at) == pytest.approx(230, abs=7)
    assert f"growing {case.growth:.1f} K a week" in case.evidence
    assert f"trip limit of 85 °C about {case.trip_at:%Y-%m-%d}" in case.evidence


def test_a_limit_that_has_been_reached_is_dated_and_a_level_step_gets_no_forecast():
    def alarm(limit):
        return (
            Story(days=220).heat("A", HYDRAULICS, 20, 120).judge(trip_limits={HYDRAULICS[0]: limit}).cases[0]
        )

    assert "reached its trip limit of 75 °C" in alarm(75).evidence
    assert alarm(100).trip_at is None
    assert "no clear trend; lately 84 °C at most, against a trip limit of 100 °C" in alarm(100).evidence


def test_it_says_when_an_open_alarm_has_eased_but_not_when_it_only_lacks_data():
    def story():
        return Story(days=135).heat("A", GEARBOX, 8, 120, 130)

    (eased,) = story().judge(last=135).cases
    assert eased.cleared_at is None and "K at its worst" in story().judge(last=135).cases[0].evidence
    assert "eased" in Story(days=129).heat("A", GEARBOX, 20, 123, 124).judge().cases[0].evidence
    assert "eased" not in story().silence("A", 130).judge().cases[0].evidence


@given(st.floats(-2, 2), st.integers(0, 1000))
def test_growth_finds_a_slope_through_gaps_and_a_few_wild_days(slope, seed):
    random = np.random.default_rng(seed)
    values = slope * np.arange(40.0)
    values[random.choice(40, 3, replace=False)] += 30
    values[random.choice(40, 10, replace=False)] = np.nan
    assert growth(values)[0] == pytest.approx(slope, abs=1e-9)
