import numpy as np

from rotorwatch.udfs.detectors.cascaded_sae.polynomial import choose_pairs, products

NAMES = ["wind_speed", "power", "current_1", "voltage_1"]


def test_wind_speed_cubed_stands_in_for_power():
    x = np.array([[2.0, 999, 5, 7]])
    assert products(x, NAMES, np.array([[0, 1], [1, 2], [2, 3]])).tolist() == [[16, 40, 35]]


def test_ten_signals_give_the_papers_45_products():
    names = [*NAMES, *"abcdef"]
    assert len(choose_pairs(np.random.default_rng(0).uniform(1, 2, (50, 10)), names, 0)) == 45


def test_only_products_that_follow_power_are_kept():
    wind, current, noise = np.random.default_rng(0).uniform(1, 9, (3, 500))
    x = np.c_[wind, 3 * current, current, 400 + noise]
    assert choose_pairs(x, NAMES, 0.8).tolist() == [[2, 3]]
