"""`rotorwatch.frames`, on simulated farms and with no Spark."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from rotorwatch import Costs, InputError, frames
from rotorwatch.udfs.detectors import DETECTORS, detector_class
from rotorwatch.udfs.simulation import logged_events
from support.detectors import BRIEF
from support.fleet import day, farm, fault, raw_rows
from support.lakes import QUICK

FLEET = farm(3, 75, [fault("T02", "gearbox_cooling", 50, 70, size=1.5)])


@pytest.fixture(scope="module")
def signals():
    return raw_rows(FLEET)


@pytest.fixture(scope="module")
def history(signals):
    return signals[signals["ts"] < day(40)]


def zigzags(**changes):
    """Two turbines whose oil goes up and down in opposite steps, while their wind and power agree."""
    step = np.arange(288)
    rows = {
        "ts": day(0) + pd.to_timedelta(10 * step, "min"),
        "wind_speed": 9 + step % 2,
        "power": 1500 + step % 2,
    }
    both = (pd.DataFrame(rows).assign(turbine_id=t, oil_temp=50 + (step + n) % 2) for n, t in enumerate("AB"))
    return pd.concat(both, ignore_index=True).assign(**changes)


def test_tss_and_gamma_of_opposite_zigzags():
    assert frames.tss(zigzags(), "oil_temp").at["A", "B"] == pytest.approx(0, abs=1e-6)
    assert frames.tss(zigzags(), "power").at["B", "A"] == 1
    # Of the three adjacent pairs, only wind and power have an area between them.
    assert frames.gamma(zigzags(), ["wind_speed", "power", "oil_temp"]).at["A", "B"] == pytest.approx(1 / 3)


@pytest.mark.parametrize("name", DETECTORS)
def test_each_detector_fits_and_scores_a_frame(name, signals, history):
    fitted = frames.fit(name, history[history["turbine_id"] != "T03"], overrides=BRIEF)
    scores = fitted.score(signals.query("turbine_id == 'T01' and ts < @day(45)"), start=day(40))
    assert set(fitted.models["status"]) == {"trained"}
    assert set(scores["detector"]) == {name} and set(scores["turbine_id"]) == {"T01"}
    assert scores["day"].between(day(40), day(44)).all() and scores["score"].notna().all()
    with pytest.raises(InputError, match="was not fitted on T03"):
        fitted.score(signals)


def test_a_backtest_warns_of_the_failure_and_values_the_warning(signals):
    costs = {"gearbox": Costs(100_000, 40_000, 5_000)}
    result = frames.backtest(signals, day(45), day(75), logged_events(FLEET), overrides=QUICK, costs=costs)
    (alarm,) = result.alarms.itertuples()
    assert (alarm.turbine_id, alarm.component, alarm.clear_reason) == ("T02", "gearbox", "logged_event")
    lead = (day(70) - alarm.raised_at).days
    combined = result.results.set_index("detector").loc["combined"]
    assert combined[["warned", "false_alarms", "value"]].tolist() == [1, 0, 1000 * lead]
    assert result.incidents["alarm_id"].tolist() == [alarm.alarm_id]
    assert len(result.turbine_health) == 3 * 31


def test_a_model_soon_learns_a_machine_that_a_repair_made_cooler_at_high_load(signals):
    rows = signals[signals["turbine_id"] == "T01"].copy()
    load = (rows["power"] / 2000).clip(0, 1).rolling(6, min_periods=1).mean()
    rows["generator_winding_1_temp"] -= 25 * load * (rows["ts"] >= day(41))
    repair = pd.DataFrame(
        [{"turbine_id": "T01", "component": "generator", "kind": "repair", "started_at": day(41)}]
    )
    result = frames.backtest(rows, day(40), day(75), repair, overrides=QUICK)
    residual = result.scores.query("signal == 'generator_winding_1_temp'").set_index("day")[
        "high_load_residual"
    ]
    assert result.alarms.empty
    assert set(result.models["trained_at"]) == {day(40), day(65)}
    assert residual[day(42) : day(63)].median() < -15
    assert residual[day(65) :].abs().median() < 3


def test_a_detector_that_raises_leaves_no_turbine_healthy(signals, monkeypatch):
    score = detector_class("csem").score

    def fail_from_day_44(self, model, data, earlier=None):
        if data.days[-1] >= day(44):
            raise KeyError("weights")
        return score(self, model, data, earlier)

    monkeypatch.setattr(detector_class("csem"), "score", fail_from_day_44)
    result = frames.backtest(signals, day(40), day(46), overrides=[*QUICK, "detectors=[csem, limits]"])
    last = result.turbine_health[result.turbine_health["day"] == day(45)]
    assert set(last["status"]) == {"not_monitored"}
    assert (
        last["unwatched"]
        .str.contains("the temperature model (csem) failed in scoring: KeyError", regex=False)
        .all()
    )


def test_a_history_too_short_to_learn_from_is_not_monitored(signals):
    result = frames.backtest(signals, day(5), day(7), overrides=QUICK)
    assert set(result.turbine_health["status"]) == {"not_monitored"}
    assert result.alarms.empty and result.scores.empty
    with pytest.raises(InputError, match="21 are needed"):
        frames.fit("csem", signals[signals["ts"] < day(5)])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: frames.tss(zigzags().drop(columns="ts"), "power"), "has no column ts"),
        (lambda: frames.tss(zigzags().iloc[:0], "power"), "has no rows"),
        (lambda: frames.tss("export.csv", "power"), "Read it with `read_signals`"),
        (
            lambda: frames.tss(zigzags(ts=lambda r: r["ts"].dt.tz_localize(None)), "power"),
            "times with a zone",
        ),
        (lambda: frames.tss(zigzags(turbine_id="A"), "power"), "two rows for A"),
        (lambda: frames.tss(zigzags(farm_id=lambda r: r["turbine_id"]), "power"), "several farms: A, B"),
        (lambda: frames.tss(zigzags(state="run"), "power"), "'state' that is no channel"),
        (lambda: frames.tss(zigzags(), "oil"), "has no channel oil"),
        (lambda: frames.tss(zigzags().query("turbine_id == 'A'"), "power"), "one turbine"),
        (lambda: frames.gamma(zigzags(), ["power", "oil_temp"]), "3 or more"),
        (lambda: frames.fit("lstm", zigzags()), 'no detector "lstm"'),
        (lambda: frames.fit("csem", zigzags(), overrides=["csem.update=1"]), "Did you mean csem.updates"),
        (lambda: frames.fit("csem", zigzags(), pd.DataFrame({"turbine_id": ["A"]})), "no column kind"),
        (lambda: frames.fit("csem", zigzags(), logged_events(FLEET)), "none of the turbines"),
        (
            lambda: frames.fit("csem", zigzags(), logged_events(FLEET).assign(kind="broke")),
            "the kind 'broke'",
        ),
        (lambda: frames.backtest(zigzags(), "2020-01-01", "2020-02-01"), "no signals up to 2020-02-01"),
        (lambda: frames.backtest(zigzags(), "2024-02-01", "2024-01-01"), "is not after"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_an_export_is_read_and_compared_with_neither_spark_nor_java(tmp_path):
    zigzags().rename(columns={"oil_temp": "gearbox_oil_temp"}).to_csv(tmp_path / "export.csv", index=False)
    code = (
        "import sys; sys.modules['pyspark'] = None; from rotorwatch import frames; "
        "print(frames.tss(frames.read_signals('export.csv'), 'power').at['A', 'B'])"
    )
    no_java = os.environ | {"PATH": "", "JAVA_HOME": ""}
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, env=no_java, text=True) == "1.0\n"
    )
