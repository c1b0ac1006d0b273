"""The combination predictor and automatic input selection."""

import numpy as np
import pytest

from support.detectors import changed, detector, of, train
from support.fleet import day, farm, screened

SIGNAL = "gearbox_bearing_temp"


@pytest.fixture(scope="module")
def data():
    return screened(farm(turbines=1, days=56))


def fit(name, data, *overrides):
    return train(detector(name, f"signals=[{SIGNAL}]", *overrides), data.between(None, day(50)))


def scores(name, model, data, **channels):
    return of(detector(name).score(model, changed(data, **channels).between(day(49), None)), SIGNAL)


def test_the_combination_takes_the_published_inputs_and_is_as_good_as_its_best_member(data):
    model = detector("combination", f"signals=[{SIGNAL}, power]").fit(data)
    assert model.inputs == {
        "power": ["wind_speed", "yaw_error", "pitch_angle"],
        SIGNAL: ["wind_speed", "power", "ambient_temp", "previous_value"],
    }
    for metrics in model.metrics.values():
        weights, errors = (
            [metrics[f"{m}_{key}"] for m in ("net", "radial", "svm")] for key in ("weight", "rmse")
        )
        assert min(weights) >= 0 and sum(weights) == pytest.approx(1)
        assert metrics["rmse"] <= 1.001 * min(errors)


def test_a_steady_offset_passes_the_rmse_threshold_and_not_the_entropy_one(data):
    model = fit("combination", data, "previous_value=false")
    offset = scores("combination", model, data, **{SIGNAL: data.frame[SIGNAL] + 15})
    assert (offset["score"] > offset["threshold"]).all()
    assert not offset["is_abnormal"].any()


def test_the_previous_value_hides_an_offset(data):
    hidden = scores("combination", fit("combination", data), data, **{SIGNAL: data.frame[SIGNAL] + 5})
    assert hidden["residual"].abs().max() < 5 / 2


@pytest.mark.parametrize("method", ["forest", "univariate", "perturbation"])
@pytest.mark.parametrize("name", ["csem", "combination", "snapshot", "selected_inputs"])
def test_any_regressor_can_use_any_selection(data, name, method):
    twin = data.frame[SIGNAL] + np.random.default_rng(0).normal(0, 0.2, len(data.frame))
    brief = ["updates=2"] if name == "csem" else []
    model = fit(name, changed(data, gearbox_bearing_2_temp=twin), f"inputs={method}", *brief)
    assert next(iter(model.rankings[SIGNAL])) == "gearbox_bearing_2_temp"
    assert "gearbox_bearing_2_temp" in model.inputs[SIGNAL]


@pytest.mark.parametrize(
    ("loose", "tight"),
    [("rmse_gap=999", "rmse_gap=0"), (f"rmse_targets.{SIGNAL}=50", f"rmse_targets.{SIGNAL}=0.5")],
)
def test_a_tighter_threshold_of_either_kind_selects_more_inputs(data, loose, tight):
    parts = np.random.default_rng(0).normal(50, 2, (5, len(data.frame)))
    made = changed(
        data, **{f"gearbox_{n}_temp": part for n, part in enumerate(parts)}, **{SIGNAL: parts.sum(0)}
    )
    few, many = (fit("selected_inputs", made, threshold) for threshold in (loose, tight))
    assert set(few.inputs[SIGNAL]) == set(list(few.rankings[SIGNAL])[:3])
    assert set(many.inputs[SIGNAL]) == {f"gearbox_{n}_temp" for n in range(5)}


def test_validation_picks_the_hidden_units(data):
    wave = changed(data, **{SIGNAL: 50 + 10 * np.sin(data.frame["wind_speed"])})
    assert fit("selected_inputs", wave, "hidden=[1, 14]", "iterations=150").metrics[SIGNAL]["hidden"] == 14


@pytest.mark.parametrize(("guard", "is_scored"), [("true", False), ("false", True)])
def test_weather_outside_the_range_of_training_is_not_judged(data, guard, is_scored):
    model = fit("selected_inputs", data, f"familiar_weather={guard}")
    assert scores("selected_inputs", model, data, ambient_temp=45.0).empty != is_scored
