"""The sampling interval behind the gaps between stamps, and the jitter round it."""

import numpy as np

from ...core.arrays import IntArray
from .stamps import SECOND

USUAL_SECONDS = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600)
_MIN_GAPS = 20


def usual_interval(gap_seconds: float) -> int | None:
    """Return the usual interval within a tenth of a typical gap, if there is one."""
    nearest = min(USUAL_SECONDS, key=lambda usual: abs(usual - gap_seconds))
    return nearest if abs(nearest - gap_seconds) <= 0.1 * nearest else None


def interval_of(micros: IntArray, fallback: int | None) -> int | None:
    """Return the interval of sorted stamps in seconds. Missing rows lengthen gaps, so short ones tell.

    `micros` are in microseconds. By our rule the lower quartile of the gaps is tried first, and then their
    median: each counts if it is within a tenth of a usual interval.
    """
    gaps = np.diff(micros) / SECOND
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return fallback
    short, typical = np.quantile(gaps, [0.25, 0.5], method="lower")
    if fallback and len(gaps) < _MIN_GAPS and typical > 0.9 * fallback:
        return fallback
    # A far shorter gap lies between two jittered copies of one row.
    return (short > typical / 6.5 and usual_interval(short)) or usual_interval(typical) or fallback


def snap_to_grid(micros: IntArray, seconds: int | None) -> IntArray:
    """Move stamps that are within a tenth of the interval, and a minute, of its grid onto it.

    The stamps are in microseconds, and the interval in seconds. At 10 minutes, 12:00:40 becomes 12:00:00, and
    12:01:10 stays.
    """
    if not seconds:
        return micros
    step = seconds * SECOND
    nearest = (micros + step // 2) // step * step
    close = np.abs(micros - nearest) <= min(step // 10, 60 * SECOND)
    distinct = nearest[np.r_[True, np.diff(micros) != 0]]
    # Three stamps in one step are faster data, and stamps that are mostly off the grid have their own.
    crowded = np.isin(nearest, distinct[2:][distinct[2:] == distinct[:-2]])
    return np.where(close & ~crowded, nearest, micros) if close.mean() >= 0.5 else micros
