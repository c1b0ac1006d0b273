"""Counting among the latest scored days. Days are on the first axis, and NaN is a day with no score."""

import numpy as np

from ..core.arrays import BoolArray, FloatArray
from .constants import QUIET_DAYS, QUIET_RATIO, RECENT_DAYS, WEEKS


def latest_scored(values: FloatArray, count: int) -> BoolArray:
    """Mark each series' last `count` days that have a value."""
    known = np.isfinite(values)
    return known & (np.cumsum(known[::-1], axis=0)[::-1] <= count)


def latest(values: FloatArray, count: int) -> FloatArray:
    """Return the recent days, with NaN on all but each series' last `count` that have a value."""
    values = values[-RECENT_DAYS:]
    return np.where(latest_scored(values, count), values, np.nan)


def kth_highest(values: FloatArray, k: int, of_last: int) -> FloatArray:
    """Return the k-th highest of the latest scored days; NaN with fewer than k of them."""
    values = latest(values, of_last)
    return -np.sort(-values, axis=0)[k - 1] if len(values) >= k else np.full(values.shape[1:], np.nan)


def has_lasted(ratio: FloatArray) -> BoolArray:
    """Say of each series whether it has been above 1 for most of a week."""
    return kth_highest(ratio, WEEKS.count, WEEKS.of_last) > 1


def is_quiet(ratio: FloatArray) -> bool:
    """Say whether all of these series have calmed down, but for a day. Days with no data clear nothing."""
    enough = np.isfinite(kth_highest(ratio, QUIET_DAYS, QUIET_DAYS))
    return bool(enough.any() and not (kth_highest(ratio, 2, QUIET_DAYS) > QUIET_RATIO).any())
