"""When hot days add up to a case, and when quiet ones end it. Days are on the first axis."""

import numpy as np

from ..core.arrays import FloatArray

RECENT_DAYS = 21  # older days never count, however few were scored since
RULES = ((5, 7, 1.0), (2, 5, 3.0))  # so many, of the last so many scored days, above this ratio
QUIET = (2, 7, 0.6)  # fewer than so many, of the last so many, above this ratio


def kth_highest(ratio: FloatArray, k: int, of_last: int) -> FloatArray:
    """Return the k-th highest of the latest scored days; NaN with fewer than k of them."""
    ratio = ratio[-RECENT_DAYS:]
    if len(ratio) < k:
        return np.full(ratio.shape[1:], np.nan)
    counted = np.cumsum(np.isfinite(ratio[::-1]), axis=0)[::-1] <= of_last
    return -np.sort(np.where(counted, -ratio, np.nan), axis=0)[k - 1]


def risk(ratio: FloatArray) -> FloatArray:
    """Return how near each series is to raising a case, which it does above 1."""
    return np.fmax.reduce([kth_highest(ratio, k, days) / level for k, days, level in RULES])


def is_quiet(ratio: FloatArray) -> bool:
    """Say whether all of these series have calmed down. Days with no data clear nothing."""
    k, days, level = QUIET
    enough = np.isfinite(kth_highest(ratio, days, days))
    return bool(enough.any() and not (kth_highest(ratio, k, days) > level).any())
