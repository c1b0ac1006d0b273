import numpy as np
import pytest
from scipy.optimize import minimize

from rotorwatch.udfs.detectors.combination.blending import averaged_weights, error_metrics, optimal_weights


def test_uncorrelated_members_are_weighted_by_inverse_variance():
    np.testing.assert_allclose(optimal_weights(np.diag([1.0, 2, 2])), [4 / 6, 1 / 6, 1 / 6])


def test_a_member_that_only_a_negative_weight_could_use_gets_none():
    error = np.random.default_rng(0).normal(size=50)
    np.testing.assert_allclose(optimal_weights(np.c_[error, 2 * error]), [1, 0], atol=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_weights_are_those_of_a_general_solver(seed):
    random = np.random.default_rng(seed)
    residuals = random.normal(size=(200, 3)) @ random.normal(size=(3, 3))
    solved = minimize(
        lambda weights: np.mean((residuals @ weights) ** 2),
        np.full(3, 1 / 3),
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda weights: weights.sum() - 1},
        tol=1e-12,
    )
    np.testing.assert_allclose(optimal_weights(residuals), solved.x, atol=1e-4)


def test_draws_average_to_the_weights_of_all_rows():
    residuals = np.random.default_rng(0).normal(size=(9_000, 2)) * [1, 2]
    np.testing.assert_allclose(averaged_weights(residuals, 15, 3_000, 0), [0.8, 0.2], atol=0.02)


def test_the_papers_four_errors():
    metrics = error_metrics(np.array([10.0, 20, 0]), np.array([11.0, 14, 2]))
    expected = {"mae": 3, "rmse": (41 / 3) ** 0.5, "mape": 20, "mspe": 500**0.5}
    assert {name: metrics[name] for name in expected} == pytest.approx(expected)
