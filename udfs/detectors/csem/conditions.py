"""A day's residual under particular conditions, and how far those conditions are from the training's."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...core import robust
from ...core.arrays import BoolArray, FloatArray
from ...core.turbine import TurbineData
from ...learning.thermal import recent_load, steps_in, trailing_mean

# Shares of rated power. Copper losses go with its square, so they differ sixfold between the two.
LOW_LOAD, HIGH_LOAD = 0.25, 0.6
_FEWEST_HOURS = 2  # under a condition, for a day to have a figure; also the length of the peak
_TAIL = 0.02  # of the training's rows, which teach too little to count as seen
_UNSEEN = np.array([10.0, 0.5])  # K of outdoor air, and share of rated power, that make a novelty of 1


def conditional_residuals(data: TurbineData, residual: FloatArray) -> dict[str, FloatArray]:
    """Return (days, signals) score columns from (days, steps, signals) residuals."""
    load, fewest = recent_load(data).reshape(*residual.shape[:2], 1), steps_in(_FEWEST_HOURS, data)

    def mean_where(condition: BoolArray) -> FloatArray:
        chosen = np.where(condition, residual, np.nan)
        return np.where(np.isfinite(chosen).sum(axis=1) >= fewest, robust.mean(chosen, axis=1), np.nan)

    total, count = (
        np.lib.stride_tricks.sliding_window_view(values, fewest, axis=1).sum(axis=3)
        for values in (np.nan_to_num(residual), np.isfinite(residual))
    )
    stretches = np.where(3 * count >= 2 * fewest, total / np.maximum(count, 1), np.nan)
    return {
        "low_load_residual": mean_where(load <= LOW_LOAD),
        "high_load_residual": mean_where(load >= HIGH_LOAD),
        "peak_residual": np.fmax.reduce(stretches, axis=1),
    }


def _conditions(data: TurbineData) -> FloatArray:
    """Return (rows, 2) of outdoor temperature and load, each over the hours that a machine takes to warm."""
    return trailing_mean(
        np.column_stack([data.values(["ambient_temp"]), recent_load(data)]), steps_in(3, data)
    )


def seen_conditions(history: TurbineData, signals: Sequence[str]) -> dict[str, list[list[float]]]:
    """Return for each signal the lowest and highest outdoor temperature and load that it was learned at."""
    conditions, known = _conditions(history), np.isfinite(history.usable_values(list(signals)))
    return {
        signal: np.array(robust.quantiles(conditions[rows], (_TAIL, 1 - _TAIL))).tolist()
        for signal, rows in zip(signals, known.T, strict=True)
    }


def novelty(data: TurbineData, seen: Mapping[str, object], signals: Sequence[str]) -> FloatArray:
    """Return (rows, signals): how far each row lies outside `seen_conditions`. 0 is inside, or unknown."""
    unknown = np.full((2, 2), np.nan)
    low, high = np.array([seen.get(signal, unknown) for signal in signals], float).transpose(1, 0, 2)
    conditions = _conditions(data)[:, None]
    return (np.fmax(np.fmax(low - conditions, conditions - high), 0) / _UNSEEN).sum(axis=2)
