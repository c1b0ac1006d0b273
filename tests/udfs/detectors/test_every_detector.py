"""What every detector must do, on a simulated turbine."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from rotorwatch.udfs.core import measures
from rotorwatch.udfs.core.errors import CannotRun
from rotorwatch.udfs.core.model import Model
from rotorwatch.udfs.core.turbine import DAY
from rotorwatch.udfs.detectors import DETECTORS
from rotorwatch.udfs.detectors.base import SCORE_COLUMNS, WARM_UP_DAYS
from support.detectors import changed, detector, of, train
from support.fleet import day, farm, fault, screened

pytestmark = pytest.mark.parametrize("name", DETECTORS)
TRAINED, ONSET, END = 90, 100, 125


@cache
def turbine(kind=None, size=1):
    faults = [fault("T01", kind, ONSET, END + 5, growth=0, size=size)] if kind else []
    return screened(farm(turbines=1, days=END, faults=faults))


def history():
    return turbine().between(None, day(TRAINED))


def monitored(kind=None, size=1):
    return turbine(kind, size).between(day(TRAINED - WARM_UP_DAYS), None)


def scattered():
    """A bearing whose temperature jumps about, which the simulator has no fault for."""
    data = monitored()
    noise = np.random.default_rng(0).normal(0, 5, len(data.frame)) * (data.frame.index >= day(ONSET))
    return changed(data, generator_bearing_temp=data.frame["generator_bearing_temp"] + noise)


FAULTS = {
    "csem": (lambda: monitored("gearbox_cooling"), "gearbox_oil_temp"),
    "cascaded_sae": (lambda: monitored("generator_bearing_wear"), "generator_bearing_temp"),
    "combination": (scattered, "generator_bearing_temp"),
    "snapshot": (lambda: monitored("gearbox_bearing_wear"), "gearbox_bearing_temp"),
    "selected_inputs": (lambda: monitored("generator_bearing_wear"), "generator_bearing_temp"),
    "limits": (lambda: monitored("hydraulic_leak"), "hydraulic_pressure"),
    "power_curve": (lambda: monitored("power_loss"), measures.SHORTFALL),
    "imbalance": (lambda: monitored("current_imbalance"), measures.IMBALANCE),
    "stops": (lambda: monitored("frequent_stops", 3), measures.STOPS),
}


@cache
def model(name):
    return train(detector(name), history())


def score(name, data, earlier=None):
    return detector(name).score(model(name), data, earlier)


def judged(scores):
    """Every day has a row that carries its profile, and judges nothing."""
    return scores[scores["profile"].isna()]


def faulty(name):
    return FAULTS[name][0]()


def test_the_same_seed_gives_the_same_scores(name):
    again = detector(name).score(train(detector(name), history()), faulty(name))
    pd.testing.assert_frame_equal(again, score(name, faulty(name)), check_exact=True)


def test_a_stored_model_scores_as_the_fresh_one_does(name):
    stored = detector(name).score(Model.from_row(model(name).to_row()), faulty(name))
    pd.testing.assert_frame_equal(stored, score(name, faulty(name)), rtol=1e-9)


def test_scoring_night_by_night_equals_scoring_at_once(name):
    data, method = faulty(name).between(None, day(ONSET + 10)), detector(name)
    nights = []
    for today in data.days[WARM_UP_DAYS:]:
        recalled = [
            night for night in nights[len(nights) - min(method.memory_days, len(nights)) :] if len(night)
        ]
        piece = data.between(today - WARM_UP_DAYS * DAY, today + DAY)
        nights.append(method.score(model(name), piece, pd.concat(recalled) if recalled else None))
    pieces = pd.concat([night for night in nights if len(night)], ignore_index=True)
    assert pieces["is_abnormal"].any()
    pd.testing.assert_frame_equal(pieces, score(name, data), atol=1e-4)


def test_a_healthy_turbine_is_scored_and_left_alone(name):
    scores = score(name, monitored())
    assert list(scores.columns) == SCORE_COLUMNS
    assert not scores.duplicated(["day", "signal"]).any()
    assert scores["day"].min() >= day(TRAINED)
    assert scores.groupby("signal").size().min() >= 0.8 * (END - TRAINED)
    assert scores["is_abnormal"].mean() <= 0.02
    assert scores.groupby("signal")["is_abnormal"].mean().max() <= 0.1


def test_a_fault_of_its_kind_is_found_on_the_right_component(name):
    data, signal = faulty(name), FAULTS[name][1]
    scores = score(name, data)
    abnormal = of(scores, signal)["is_abnormal"]
    assert not abnormal[: day(ONSET - 1)].any()
    # A day with only a few hours of good wind has too few stops to stand out.
    assert abnormal[day(ONSET + 7) :].mean() >= (0.7 if name == "stops" else 0.8)
    sound = [
        data.glossary[s].component not in (None, data.glossary[signal].component) for s in scores["signal"]
    ]
    assert scores["is_abnormal"][sound].sum() <= 0.05 * sum(sound)


def test_gaps_raise_no_fault(name):
    data, random = monitored(), np.random.default_rng(1)
    index = data.frame.index
    lost = np.repeat(random.random(len(index) // 18) < 0.15, 18) | ((index >= day(100)) & (index < day(104)))
    frame = data.frame.mask(lost[:, None] | (random.random(data.frame.shape) < 0.01))
    usable = data.usable & frame[["wind_speed", "power"]].notna().all(axis=1).to_numpy()
    scores = score(name, replace(data, frame=frame, usable=usable))
    assert not judged(scores)["day"].between(day(100), day(103)).any()
    assert scores["day"].nunique() >= 24
    assert scores["is_abnormal"].mean() <= 0.02


@pytest.mark.parametrize("channel", ["generator_bearing_temp", "hydraulic_pressure", "nacelle_temp"])
def test_a_channel_that_falls_silent_raises_no_fault(name, channel):
    data = monitored()
    scores = score(name, replace(data, frame=data.frame.drop(columns=channel)))
    assert channel not in set(scores["signal"])
    assert scores["day"].nunique() >= 28
    assert scores["is_abnormal"].mean() <= 0.02


def test_it_trains_on_a_turbine_with_few_channels(name):
    few = ["wind_speed", "power", "gearbox_oil_temp", "hydraulic_pressure"]
    few += ["current_1", "current_2", "current_3"] * (name == "imbalance")
    data = replace(turbine(), frame=turbine().frame[few])
    trained = train(detector(name), data.between(day(TRAINED - 40), day(TRAINED)))
    scores = detector(name).score(trained, data.between(day(TRAINED), None))
    assert len(scores) and all(s in (*few, "overall") or measures.kind_of(s) for s in scores["signal"])


def test_days_without_production_get_no_score(name):
    data = monitored().between(None, day(TRAINED + 2))
    idle = replace(changed(data, power=0.0, wind_speed=2.0), usable=np.zeros_like(data.usable))
    assert judged(score(name, idle)).empty
    assert judged(score(name, replace(idle, frame=data.frame[[]]))).empty


def test_a_short_history_is_refused_with_the_reason(name):
    with pytest.raises(CannotRun, match="days with production; 21 are needed"):
        train(detector(name), history().between(None, day(10)))
