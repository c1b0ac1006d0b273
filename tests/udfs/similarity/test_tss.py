import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.udfs.similarity.settings import SimilaritySettings
from rotorwatch.udfs.similarity.tss import gamma, time_series_similarity
from rotorwatch.udfs.similarity.variable_sets import forest_importances, macro_variables, variable_set
from support.fleet import farm, screened


def tss(*series):
    return time_series_similarity(np.array(series, float))[0][0, 1]


def plain_tss(first, second, spread):
    distances = []
    for (a0, a1), (b0, b1) in zip(pairwise(first), pairwise(second), strict=True):
        if not math.isnan(a0 + a1 + b0 + b1):
            a, b = (a1 - a0) / spread, (b1 - b0) / spread
            distances.append(math.hypot(np.sign(a) - np.sign(b), a - b))
    return 1 - sum(distances) / len(distances) / math.sqrt(8) if distances else math.nan, len(distances)


def test_identical_series_have_similarity_one():
    assert tss([3, 9, 4, 4], [3, 9, 4, 4]) == 1


def test_opposite_zigzags_have_zero_similarity():
    assert tss([0, 1, 0, 1], [1, 0, 1, 0]) == pytest.approx(0, abs=1e-6)


def test_a_ramp_against_a_flat_line():
    assert tss([0, 0.5, 1], [0, 0, 0]) == pytest.approx(0.604715, abs=1e-6)


def test_one_range_scales_the_whole_farm():
    assert tss([0, 0.5, 1], [0, 0, 0], [0, 0, 2]) == pytest.approx(1 - math.hypot(1, 0.25) / math.sqrt(8))


def test_a_third_turbines_gap_costs_a_pair_nothing():
    series = np.array([[0, 1, 2, 3], [0, 2, 1, 3], [0, np.nan, 1, 2]])
    similarity, overlap = time_series_similarity(series, min_overlap=2)
    assert overlap[0].tolist() == [3, 3, 1]
    assert np.isfinite(similarity[0]).tolist() == [True, True, False]


@pytest.mark.parametrize("series", [np.full((2, 5), np.nan), np.zeros((2, 1)), np.zeros((2, 0))])
def test_series_with_no_step_have_no_similarity(series):
    assert np.isnan(time_series_similarity(series)[0]).all()


@given(st.integers(0, 10**6), st.sampled_from([2, 3, 50, 512, 513, 514, 2100]), st.floats(0, 0.7))
def test_the_kernel_equals_a_plain_loop_on_series_with_gaps(seed, length, missing):
    rng = np.random.default_rng(seed)
    series = rng.normal(size=(3, length)).cumsum(axis=1).round()
    series[0, :2] = -1, 1
    series[:, 2:][rng.random((3, length - 2)) < missing] = np.nan
    similarity, overlap = time_series_similarity(series)
    for a, b in ((0, 1), (2, 0), (1, 2)):
        expected, count = plain_tss(series[a], series[b], np.nanmax(series) - np.nanmin(series))
        assert overlap[a, b] == count
        assert similarity[a, b] == similarity[b, a] == pytest.approx(expected, abs=1e-5)


def test_gamma_of_equal_similarities_is_their_square():
    assert gamma([0.8] * 8) == pytest.approx(0.64)


def test_gamma_depends_on_the_order_round_the_chart():
    assert (gamma([1, 1, 0, 0]), gamma([1, 0, 1, 0])) == (0.25, 0)


def test_gamma_skips_a_missing_variable_and_needs_three():
    assert gamma([np.nan, 0.5, np.nan, 0.8, 1]) == pytest.approx((0.4 + 0.8 + 0.5) / 3)
    assert np.isnan(gamma([0.5, np.nan, 0.8]))


def test_a_variable_set_is_the_macro_variables_the_signal_and_its_four_best_partners():
    data = screened(farm(turbines=1, days=12))
    data.frame["twin"] = 2 * data.frame["transformer_winding_1_temp"]
    importance = forest_importances(data, SimilaritySettings(), 0)["transformer_winding_1_temp"]
    chosen = variable_set(macro_variables(data), "transformer_winding_1_temp", importance)
    assert chosen[:4] == ["wind_speed", "rotor_speed", "power", "transformer_winding_1_temp"]
    assert len(chosen) == 8
    assert chosen[4] == "twin"
