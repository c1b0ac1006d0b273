"""Turbines of one farm that are held to different things."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from rotorwatch.udfs.alarms.machines import Machine
from rotorwatch.udfs.alarms.operation.energy import from_first_change
from rotorwatch.udfs.alarms.operation.prices import Prices
from rotorwatch.udfs.alarms.settings import EnergySettings
from rotorwatch.udfs.screening.settings import Mute
from support.fleet import day
from support.residuals import GEARBOX, HYDRAULICS, NORMAL, WINDINGS, Story

USUAL = Machine(1.0, 0.5, {})


def muting(signals, since, until=None):
    mute = Mute(since=day(since).date(), until=until and day(until).date(), reason="loose wire")
    return replace(USUAL, muted={signal: [mute] for signal in signals})


def health(judgement, turbine):
    return judgement.turbine_health.query("turbine_id == @turbine").set_index("day")


def test_sensitivity_and_budget_move_one_turbines_limits_alone():
    story = Story(days=112)
    own = {"A": replace(USUAL, sensitivity=2), "B": replace(USUAL, budget=0.02)}
    usual, changed = (
        story.judge(112, machines=machines).evidence.groupby("turbine_id")["drift_limit"].sum()
        for machines in ({}, own)
    )
    ratio = changed / usual
    assert ratio[["A", "C", "D"]].tolist() == pytest.approx([0.5, 1, 1], abs=1e-3)
    assert ratio["B"] > 1.2


def test_each_turbine_is_held_to_its_own_trip_limit():
    limits = {"A": NORMAL + 5, "B": NORMAL + 30}
    machines = {name: replace(USUAL, trip_limits={HYDRAULICS[0]: at}) for name, at in limits.items()}
    (alarm,) = Story(days=112).judged_cases(machines=machines)
    assert (alarm.turbine_id, alarm.test) == ("A", "trip limit")
    assert f"trip limit of {NORMAL + 5:g} °C" in alarm.evidence


def test_a_mute_closes_its_channels_alarm_shows_in_the_status_and_ends_on_its_date():
    story = Story(days=150).heat("AB", HYDRAULICS, 12, 112)
    judgement = story.judge(machines={"A": muting(HYDRAULICS, 120, 135)})
    first, again = (case for case in judgement.cases if case.turbine_id == "A")
    assert (first.cleared_at, first.clear_reason) == (day(121), "muted")
    assert day(135) < again.raised_at <= day(140)
    muted = health(judgement, "A").loc[day(120) : day(134)]
    assert set(muted["status"]) == {"not_monitored"}
    assert set(muted["unwatched"]) == {
        f"hydraulics not watched: every sensor is muted; hydraulic oil muted until {day(135):%F} (loose wire)"
    }
    assert set(health(judgement, "B").loc[day(120) :, "status"]) == {"alarm"}


def test_a_muted_sensor_raises_no_notice_and_its_siblings_still_watch_the_component():
    story = Story(days=150).lose("A", WINDINGS[:1], 115).heat("A", WINDINGS, 12, 140)
    story.flags += [("A", n, GEARBOX[0]) for n in range(115, 150)]
    judgement = story.judge(machines={"A": muting([WINDINGS[0], GEARBOX[0]], 115)})
    assert [(case.kind, case.component) for case in judgement.cases] == [("alarm", "generator")]
    before = health(judgement, "A").loc[day(130)]
    assert before["status"] == "healthy"
    assert "generator winding 1 muted (loose wire)" in before["unwatched"]


def test_a_turbine_whose_estimate_is_switched_off_is_not_called_healthy():
    story = Story(days=120).unscored("A", Story().signals, 112)
    last = health(story.judge(machines={"A": replace(USUAL, detectors=["stops"])}), "A").iloc[-1]
    assert last["status"] == "not_monitored"
    assert "(csem) is not among its `detectors`" in last["reason"]


@pytest.mark.parametrize(
    ("repriced_from", "expected"), [(date.max, [9, np.nan, 70, 80]), (day(30).date(), [9, 50, 70, 80])]
)
def test_a_counted_day_keeps_its_price_unless_it_is_asked_to_change(repriced_from, expected):
    by_month = EnergySettings(price_per_mwh=50, monthly_prices={"2024-02": 70}, currency="EUR")
    tariffs = [(date.min, by_month), (day(32).date(), EnergySettings(price_per_mwh=80, currency="EUR"))]
    days = pd.date_range(day(29), day(32))
    counted = pd.DataFrame(
        {"turbine_id": "A", "day": days[:2], "price_per_mwh": [9, None], "currency": "GBP"}
    )
    prices = Prices("f", days, ["A"], [replace(USUAL, tariffs=tariffs, repriced_from=repriced_from)], counted)
    np.testing.assert_equal(prices.per_mwh[:, 0], expected)
    in_euros, currency = prices.in_one_currency(slice(0, 4), 0)
    assert (in_euros[0], currency) == (80, "EUR")


def test_energy_is_written_again_only_from_the_first_day_that_has_changed():
    rows = pd.DataFrame(
        {"turbine_id": "A", "day": pd.date_range(day(0), day(5)), "stop_mwh": 1.0, "price_per_mwh": np.nan}
    )
    assert len(from_first_change(rows, rows[:5], day(5))) == 1
    assert len(from_first_change(rows, rows[:5].assign(stop_mwh=[1, 1, 2, 1, 1]), day(5))) == 4
