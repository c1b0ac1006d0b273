"""Ranking and choosing a regressor's inputs: by random forest, univariate test or perturbation."""

from collections.abc import Callable, Mapping, Sequence
from typing import Literal

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from ...core.arrays import FloatArray
from .regressors import fit_net, predict
from .sampling import centre_and_spread, draw_rows

Method = Literal["forest", "univariate", "perturbation"]
_RANKING_ROWS = 2_000
_MIN_ROWS = 10


def rank_inputs(
    method: Method, x: FloatArray, y: FloatArray, names: list[str], seed: int
) -> dict[str, float]:
    """Return the importance to `y` of each column of `x`, best first.

    It is the share of the variance that the forest's splits explain, the squared correlation (which
    orders as the univariate F test does), or the RMSE that moving the input adds to a net's.
    A missing input takes its median, so a patchy sensor ranks lower. One that never varies gets 0.
    """
    importance = np.zeros(len(names))
    rows = draw_rows(np.isfinite(y), _RANKING_ROWS, seed)
    x, y = np.asarray(x[rows], float), np.asarray(y[rows], float)
    if len(rows) >= _MIN_ROWS and np.ptp(y) > 0:
        varying = np.fmax.reduce(x, axis=0) > np.fmin.reduce(x, axis=0)
        if varying.any():
            importance[varying] = _METHODS[method](fill_missing(x[:, varying]), y, seed)
    return sort_by_importance(names, importance)


def sort_by_importance(names: Sequence[str], importance: FloatArray) -> dict[str, float]:
    """Return each name's importance, the largest first."""
    return {
        names[position]: float(importance[position]) for position in np.argsort(-importance, kind="stable")
    }


def fill_missing(x: FloatArray) -> FloatArray:
    """Replace each NaN with its column's median."""
    return np.where(np.isnan(x), np.nanmedian(x, axis=0), x)


def squared_correlation(x: FloatArray, y: FloatArray) -> FloatArray:
    """Return r² of each complete column with `y`; 0 where either is constant.

    r is Pearson's correlation: the mean product of the two, once each is standardised.
    """
    columns = np.column_stack([x, y])
    centre, spread = centre_and_spread(columns)
    z = (columns - centre) / spread
    return (z[:, :-1].T @ z[:, -1] / len(z)) ** 2


def perturbation_importance(
    net: Mapping[str, np.ndarray], x: FloatArray, y: FloatArray, share: float = 0.05, of_spread: bool = True
) -> FloatArray:
    """Return how much RMSE rises, on average, when each input is moved up and down (Yan et al. 2014).

    The move is a share of the input's range from its 1st to its 99th percentile, or, as published,
    of its raw value, which favours signals that sit nearly still far from zero.

    importance = (RMSE(x + move) + RMSE(x - move)) / 2 - RMSE(x), in the target's unit.
    """
    moves = share * (
        np.broadcast_to(np.ptp(np.percentile(x, [1, 99], axis=0), axis=0), x.shape) if of_spread else x
    )
    rmse = np.zeros(x.shape[1])
    for position in range(x.shape[1]):
        moved = np.array(x, float)
        for sign in (1, -1):
            moved[:, position] = x[:, position] + sign * moves[:, position]
            rmse[position] += np.sqrt(np.mean((predict(net, moved) - y) ** 2)) / 2
    return rmse - np.sqrt(np.mean((predict(net, x) - y) ** 2))


def forward_selection(
    rmse_of_first: Callable[[int], float], min_inputs: int, max_inputs: int, target_rmse: float
) -> int:
    """Return how many of the ranked inputs to keep: the fewest that are good enough, or else the best.

    Counts are tried upwards from `min_inputs`, as in Yan et al. 2014. One is good enough when its RMSE is at
    most `target_rmse`, which is in the target's unit.
    """
    tried = {}
    for count in range(min(min_inputs, max_inputs), max_inputs + 1):
        tried[count] = rmse_of_first(count)
        if tried[count] <= target_rmse:
            return count
    return min(tried, key=tried.__getitem__)


def _by_forest(x: FloatArray, y: FloatArray, seed: int) -> FloatArray:
    forest = RandomForestRegressor(
        n_estimators=24,
        max_depth=7,
        min_samples_leaf=3,
        max_features=0.33,
        max_samples=0.5,
        random_state=seed,
    )
    return forest.fit(x, y).feature_importances_


def _by_correlation(x: FloatArray, y: FloatArray, seed: int) -> FloatArray:
    return squared_correlation(x, y)


def _by_perturbation(x: FloatArray, y: FloatArray, seed: int) -> FloatArray:
    return perturbation_importance(fit_net(x, y, hidden=14, iterations=100, seed=seed), x, y)


_METHODS = {"forest": _by_forest, "univariate": _by_correlation, "perturbation": _by_perturbation}
