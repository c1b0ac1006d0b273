"""Order statistics that skip NaN, many times quicker than numpy's on many short columns."""

import numpy as np

from .arrays import FloatArray


def quantiles(values: FloatArray, levels: tuple[float, ...], axis: int = 0) -> list[FloatArray]:
    """Return each quantile along an axis, interpolated linearly; NaN where there is no value."""
    if values.shape[axis] == 0:
        return [np.full(np.delete(values.shape, axis), np.nan) for _ in levels]
    ordered = np.sort(values, axis)
    last = np.maximum((~np.isnan(values)).sum(axis, keepdims=True) - 1, 0)
    results = []
    for level in levels:
        position = last * level
        below = np.take_along_axis(ordered, np.floor(position).astype(int), axis)
        above = np.take_along_axis(ordered, np.ceil(position).astype(int), axis)
        results.append((below + (above - below) * (position % 1)).squeeze(axis))
    return results


def median(values: FloatArray, axis: int = 0) -> FloatArray:
    return quantiles(values, (0.5,), axis)[0]


def mean(values: FloatArray, axis: int = 0) -> FloatArray:
    """Return the mean along an axis; NaN, and no warning, where there is no value."""
    count = (~np.isnan(values)).sum(axis)
    return np.where(count > 0, np.nansum(values, axis, dtype=float) / np.maximum(count, 1), np.nan)
