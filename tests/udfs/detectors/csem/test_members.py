"""Whose models a combined estimate is made of."""

import numpy as np
import pytest

from rotorwatch.udfs.core.errors import CannotRun
from rotorwatch.udfs.detectors.base import Peer
from rotorwatch.udfs.detectors.csem.detector import CombinedLstm
from rotorwatch.udfs.detectors.csem.settings import CsemSettings
from rotorwatch.udfs.learning.settings import TrainingSettings
from support.fleet import day, farm, fault, screened_farm

SIGNAL = "gearbox_bearing_temp"
GAMMAS = {"T02": 0.8, "T03": 0.4, "T04": 0.6}


def detector(**settings):
    return CombinedLstm(CsemSettings(hidden=12, updates=60, **settings), TrainingSettings())


@pytest.fixture(scope="module")
def data():
    return screened_farm(farm(days=50, faults=[fault("T01", "gearbox_bearing_wear", 44, 60, growth=0)]))


@pytest.fixture(scope="module")
def peers(data):
    return [
        Peer(name, detector().fit(one.between(None, day(35))), {SIGNAL: GAMMAS.get(name, 1)})
        for name, one in data.items()
    ]


def combine(data, peers, **settings):
    return detector(**settings).combine(peers[0].model, peers[1:], data["T01"].between(None, day(35)))


def kept(model):
    return {m["turbine_id"] for m in model.details["members"][SIGNAL] if m["network"]}


@pytest.mark.parametrize(
    ("scheme", "members"), [("own", {"T01"}), ("neighbours", set(GAMMAS)), ("both", {"T01", *GAMMAS})]
)
def test_the_three_schemes(data, peers, scheme, members):
    assert kept(combine(data, peers, scheme=scheme, prune=False)) == members


def test_only_the_best_neighbours_are_kept(data, peers):
    model = combine(data, peers, keep=1, prune=False)
    merits = {m["turbine_id"]: m["accuracy"] + m["adaptability"] for m in model.details["members"][SIGNAL]}
    assert kept(model) == {"T01", max(GAMMAS, key=merits.get)}


def test_the_estimate_is_the_gamma_weighted_mean_with_the_own_model_at_one(data, peers):
    plain = {"calibrate": False, "prune": False, "linear_share": 0}
    alone = [
        detector().expected(detector(**plain).combine(None, [peer], data["T01"]), data["T01"])[SIGNAL]
        for peer in peers
    ]
    combined = detector().expected(combine(data, peers, **plain), data["T01"])[SIGNAL]
    np.testing.assert_allclose(combined, np.average(alone, 0, [1, *GAMMAS.values()]), atol=1e-3)


def test_a_turbine_with_days_of_history_is_monitored_from_its_neighbours(data, peers):
    young = data["T01"].between(day(33), day(37))
    with pytest.raises(CannotRun, match="21 are needed"):
        detector().fit(young)
    scores = detector().score(detector().combine(None, peers[1:], young), data["T01"].between(day(37), None))
    residual = scores[scores["signal"] == SIGNAL].set_index("day")["residual"]
    assert residual[: day(43)].abs().max() < 3 < residual[day(45) :].min()


def test_with_no_model_at_all_it_says_why(data):
    with pytest.raises(CannotRun, match="no similar turbine"):
        detector().combine(None, [], data["T01"])
