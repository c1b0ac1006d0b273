"""Judging the same scores again: split into single nights, and after an engineer's verdict."""

from dataclasses import replace

import pandas as pd
import pytest

from rotorwatch.jobs.local.farm import LocalFarm
from rotorwatch.jobs.local.nights import LocalNights
from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.alarms.judge import judge_nights
from rotorwatch.udfs.core.turbine import DAY
from support.fleet import day
from support.operation import DETECTORS, END, FIRST, rows


@pytest.fixture(scope="module")
def whole():
    signals = pd.concat(
        [
            rows("derating").query("turbine_id == 'T01'"),
            rows("power_loss", on=["T02"]).query("turbine_id != 'T01'"),
        ]
    )
    settings = load_settings((), [DETECTORS, "alarms.baseline_days=40"])
    whole = LocalNights(LocalFarm(signals, None, settings))
    whole.replay(day(FIRST), day(END))
    return whole


def test_cases_and_energy_are_the_same_however_the_nights_are_split(whole):
    (once,), settings, cases, energy = whole.judgements, whole.settings, [], []
    for night in pd.date_range(day(FIRST), day(END)):
        records = whole.records(nights := pd.DatetimeIndex([night]))
        if night > day(FIRST):
            records = replace(records, rescored_from=night - DAY)
        judged = judge_nights(records, cases, nights, settings.alarms, settings.glossary)
        cases, energy = judged.cases, [*energy, judged.energy]
    assert len(cases) == 2 and cases == once.cases
    key = ["day", "turbine_id"]
    latest = pd.concat(energy).drop_duplicates(key, keep="last").sort_values(key, ignore_index=True)
    pd.testing.assert_frame_equal(latest, once.energy.sort_values(key, ignore_index=True), atol=0.0011)


def test_a_loss_that_is_marked_false_does_not_come_back(whole):
    nights = pd.date_range(day(FIRST), day(END))
    dismissals = {case.case_id: case.raised_at + DAY for case in whole.cases}
    records = replace(whole.records(nights), dismissals=dismissals)
    cases = judge_nights(records, [], nights, whole.settings.alarms, whole.settings.glossary).cases
    assert [case.clear_reason for case in cases] == ["dismissed"] * 2
