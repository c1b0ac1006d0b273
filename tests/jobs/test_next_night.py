"""One more night on the demo's lake, after an engineer's verdicts and a corrected day of rows."""

import json

import pandas as pd
import pytest

from rotorwatch import InputError, frames, nightly, record_feedback
from rotorwatch.jobs.cli.summary import summarise
from rotorwatch.jobs.demo import DAYS, HEALTHY_DAYS, demo_fleet
from rotorwatch.udfs.simulation import signals
from support.fleet import day, turbine
from support.lakes import rows
from support.operation import DETECTORS
from support.story import load

CORRECTED = DAYS - 4
SIGNAL = "main_bearing_temp"


@pytest.fixture(scope="module")
def alarm_of(demo_lake):
    return rows(demo_lake, "alarms", "cleared_at.isna()").set_index("turbine_id")["alarm_id"]


@pytest.fixture(scope="module")
def run(demo_lake, copy_of, alarm_of):
    lake = copy_of(demo_lake)
    record_feedback(lake, alarm_of["T05"], "false", remark="It's the sensor")
    record_feedback(lake, alarm_of["T06"], "acknowledged")
    sent = signals(demo_fleet(), turbine(demo_fleet(), "T08", "sim02"))
    wrong = sent[sent["ts"].dt.floor("D") == day(CORRECTED)]
    load(lake, wrong[["ts"]].assign(farm_id="sim02", turbine_id="T08", **{SIGNAL: wrong[SIGNAL] + 5}))
    return nightly(lake, day(DAYS + 1))


def test_the_demo_finds_its_faults_and_its_sensors_step(demo_lake):
    of_rotors = rows(demo_lake, "alarms", "component == 'rotor'").set_index("turbine_id")
    causes = of_rotors["evidence"].str.split(":").str[0]
    assert causes.to_dict() == {"T01": "derating", "T02": "yaw misalignment"}
    alarms = rows(demo_lake, "alarms", "component != 'rotor'").sort_values("turbine_id")
    assert list(alarms["turbine_id"]) == ["T01", "T02", "T03", "T04", "T05", "T06", "T07"]
    assert list(alarms["component"]) == [*["gearbox", "generator"] * 3, "generator"]
    # T07's step is an alarm until the turbine has cooled, and so shown it to be the sensor's.
    assert list(alarms["clear_reason"].fillna("open")) == ["logged_event"] * 4 + ["open"] * 2 + ["superseded"]
    # Simulated turbines differ by a few kelvin, so some stand out among four.
    notices = rows(demo_lake, "notices", "kind != 'outlier'")
    assert notices[["turbine_id", "kind"]].to_numpy().tolist() == [["T07", "sensor"]]


def test_its_energy_and_rotor_alarms_are_those_of_the_backtest_on_frames(demo_lake):
    scada, events, energy = (
        rows(demo_lake, name, "farm_id == 'sim01'") for name in ("scada", "events", "energy")
    )
    overrides = [DETECTORS, "rated_power_kw=2000", "energy.currency=EUR"]
    local = frames.backtest(scada, day(HEALTHY_DAYS), day(DAYS), events, config="demo", overrides=overrides)
    # With no temperatures to share the budget, the limits are a little lower, and an onset may move by a day.
    pd.testing.assert_frame_equal(local.energy, energy[local.energy.columns], atol=0.05)
    names = ["turbine_id", "signal", "lost_mwh"]
    ours, theirs = (
        alarms.query("component == 'rotor'")[names].sort_values(names, ignore_index=True)
        for alarms in (local.alarms, rows(demo_lake, "alarms"))
    )
    pd.testing.assert_frame_equal(ours, theirs, atol=0.1)


def test_a_silent_day_joins_the_energy_and_earlier_days_stay(run, demo_lake):
    before, after = (rows(lake, "energy") for lake in (demo_lake, run.lake))
    is_new = after["day"] == day(DAYS)
    assert after["unknown_hours"][is_new].tolist() == [24] * 8
    pd.testing.assert_frame_equal(after[~is_new].reset_index(drop=True), before, atol=0.002)


def test_its_farms_are_of_two_types_and_have_their_own_settings(demo_lake):
    ratings = rows(demo_lake, "turbines").groupby(["farm_id", "turbine_type", "rated_power_kw"]).size()
    assert ratings.to_dict() == {("sim01", "simulated_2mw", 2000): 4, ("sim02", "simulated_3mw", 3000): 4}
    prices = rows(demo_lake, "energy").groupby("farm_id")["price_per_mwh"].unique()
    assert prices.map(list).to_dict() == {"sim01": [60], "sim02": [48, 41, 35]}
    (evidence,) = rows(demo_lake, "alarms", "turbine_id == 'T05'")["evidence"]
    assert "trip limit of 105 °C" in evidence


def test_every_detector_scores_every_turbine(demo_lake):
    scored = rows(demo_lake, "scores", "score.notna()").groupby("detector")["turbine_id"].nunique()
    assert scored.to_dict() == dict.fromkeys(demo_lake.settings.detectors, 8)


def test_a_false_alarm_clears_and_an_acknowledged_one_stays(run, alarm_of):
    alarms = rows(run.lake, "alarms").set_index("alarm_id")
    assert alarms["clear_reason"][alarm_of["T05"]] == "dismissed"
    assert set(alarms.index[alarms["cleared_at"].isna()]) == set(alarm_of.drop("T05"))
    assert len(rows(run.lake, "alarm_feedback")) == 2


def test_corrected_rows_are_scored_again_and_other_days_are_not_changed(run, demo_lake):
    key, chosen = ["turbine_id", "day"], f"detector == 'csem' and signal == '{SIGNAL}'"
    before, after = (
        rows(lake, "scores", chosen).set_index(key)["residual"] for lake in (demo_lake, run.lake)
    )
    change = after - before
    assert change.pop(("T08", day(CORRECTED))) == pytest.approx(5, abs=0.01)
    assert change.abs().max() < 0.001
    assert change.notna().all()


def test_the_summary_for_a_scheduler_counts_the_nights_changes(run):
    summary = json.loads(json.dumps(summarise(run)))
    counts = [summary[name] for name in ("turbines", "open_alarms", "new_alarms", "cleared_alarms")]
    assert counts == [8, 3, 0, 1]
    assert summary["statuses"] == {"alarm": 3, "no_data": 5}
    assert summary["stages"][-1]["stage"] == "maintain"


def test_feedback_on_an_unknown_alarm_says_how_to_list_them(demo_lake):
    with pytest.raises(InputError, match="SELECT alarm_id"):
        record_feedback(demo_lake, "x' OR '1'='1", "false")
