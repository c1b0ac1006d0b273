"""Cutting a history into healthy months, and finding the one to compare a day with.

Days are counted from 1970-01-01, so that a model holds plain integers.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core.arrays import BoolArray, FloatArray, IntArray
from ...core.turbine import DAY
from .settings import MONTH_DAYS

YEAR_DAYS = 365


def day_numbers(days: pd.DatetimeIndex) -> IntArray:
    return days.as_unit("ns").asi8 // DAY.value


def months(days: int) -> list[slice]:
    """Tile a history with months, back from its end. The oldest may be short."""
    return [slice(max(end - MONTH_DAYS, 0), end) for end in range(days, 0, -MONTH_DAYS)][::-1]


def seasonal_distance(a: FloatArray | float, b: FloatArray | float) -> FloatArray:
    """Return how many days apart two dates are in the round of the year.

    With d = (a - b) mod 365, it is min(d, 365 - d). The last day of a year is 1 from the first.
    """
    return np.abs((np.subtract(a, b) + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2)


def reference_month(days: IntArray, spans: Sequence[Sequence[int]]) -> tuple[IntArray, BoolArray]:
    """Return each day's month among the (first, last) spans, and whether it is that month a year before.

    Failing that, it is the month nearest in season.
    """
    first, last = np.array(spans).T
    year_before = (days[:, None] - YEAR_DAYS >= first) & (days[:, None] - YEAR_DAYS <= last)
    distance = seasonal_distance(days[:, None].astype(float), (first + last) / 2)
    return np.where(year_before, -1, distance).argmin(axis=1), np.asarray(year_before.any(axis=1))


def describe_span(first: int, last: int) -> str:
    return f"{np.datetime64(first, 'D')} to {np.datetime64(last, 'D')}"


def trailing_sum(values: FloatArray) -> FloatArray:
    """Sum (days, ...) over the month that ends on each day."""
    total = np.cumsum(values, axis=0)
    total[MONTH_DAYS:] = total[MONTH_DAYS:] - total[:-MONTH_DAYS]
    return total


def anomaly_rate_limit(
    reference: FloatArray, reference_days: FloatArray, days: FloatArray, floor: float, sigmas: float
) -> FloatArray:
    """Return the anomaly rate that chance explains: the reference's, plus standard errors of the difference.

    Outliers come in spells of hours, so a whole day counts as one trial. A short reference often has no
    anomaly at all, so the variance is never taken at a rate under `floor`.

    limit = reference + sigmas · sqrt(p (1 - p) (1 / reference_days + 1 / days)), where p is the reference
    rate held between `floor` and 0.5. Rates are shares of rows. This is our rule.
    """
    rate = np.clip(reference, floor, 0.5)
    return reference + sigmas * np.sqrt(rate * (1 - rate) * (1 / reference_days + 1 / np.maximum(days, 1)))
