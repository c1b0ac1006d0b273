"""`--config papers`: the published values, on a simulated turbine."""

import pytest

from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.detectors import DETECTORS
from rotorwatch.udfs.detectors.base import Peer
from support.detectors import detector, of, train
from support.fleet import day, farm, screened_farm

SHORTER = {
    "csem": ["updates=3"],
    "cascaded_sae": ["updates=3"],
    "combination": ["rows=200", "svm_rows=60", "iterations=3"],
    "selected_inputs": ["rows=200", "iterations=3"],
}


@pytest.fixture(scope="module")
def data():
    return screened_farm(farm(turbines=2, days=36))


def test_the_preset_goes_with_a_farm_and_turns_off_our_additions():
    settings = load_settings(["edp", "papers"])
    assert (settings.farm, settings.similarity.sets, settings.csem.inputs) == ("edp", "signal", "forest")
    assert not (settings.csem.calibrate or settings.csem.prune or settings.cascaded_sae.equalise)
    guarded = [getattr(settings, name) for name in DETECTORS]
    assert not any(getattr(section, "familiar_weather", False) for section in guarded)
    named = {
        *settings.selected_inputs.rmse_targets,
        *settings.cascaded_sae.signals,
        *settings.snapshot.signals,
    }
    assert all(settings.glossary[name].unit for name in named)


@pytest.mark.parametrize("name", DETECTORS)
def test_each_detector_runs_as_published(data, name):
    method = detector(name, *SHORTER.get(name, ()), configs=["papers"])
    own, other = (one.between(None, day(30)) for one in data.values())
    model = train(method, own, [Peer("T02", method.fit(other))] if method.uses_peers else [])
    scores = method.score(model, data["T01"].between(day(29), None))
    assert scores["day"].nunique() >= 5

    signal = "gearbox_bearing_temp"
    if name == "csem":
        assert len(model.details["networks"]) == 2 * len(model.inputs)
        assert {len(network["inputs"]) for network in model.details["networks"].values()} == {5}
    elif name == "cascaded_sae":
        assert model.arrays["second/0.weight"].shape == (500, 11)
        assert model.arrays["first/0.weight"].shape[0] == 1000
    elif name == "snapshot":
        assert "generic training on T02" in of(scores, signal)["note"].iloc[0]
    elif name == "selected_inputs":
        assert "voltage_1" in model.rankings[signal]
