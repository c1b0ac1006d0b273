"""Daily rows as arrays. A page takes a hundred series, and pandas would need a millisecond for each."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from ...udfs.core.arrays import FloatArray
from ...udfs.core.turbine import DAY, WEEK
from .rendering import Record

Key = tuple[str, ...]
_TEXTS = ("channels",)


class Grid:
    """Rows of one farm, found by their turbine and then by the columns `by`. Other days are left out."""

    def __init__(self, rows: pd.DataFrame, by: Sequence[str], days: pd.DatetimeIndex) -> None:
        self._length = len(days)
        self._spans: dict[str, dict[Key, slice]] = defaultdict(dict)
        if not len(rows) or (rows := rows[rows["day"].between(days[0], days[-1])]).empty:
            return
        codes, names = zip(*(pd.factorize(rows[name]) for name in ("turbine_id", *by)), strict=True)
        group = np.ravel_multi_index(codes, [len(some) for some in names])
        order = np.argsort(group, kind="stable")
        starts = np.flatnonzero(np.diff(group[order], prepend=-1))
        keys = zip(
            *(np.asarray(some)[code[order[starts]]] for some, code in zip(names, codes, strict=True)),
            strict=True,
        )
        for (turbine, *key), (start, end) in zip(keys, pairwise([*starts.tolist(), len(order)]), strict=True):
            self._spans[turbine][tuple(key)] = slice(start, end)
        self._day = ((rows["day"] - days[0]) // DAY).to_numpy(np.int16)[order]
        self._columns = {
            name: rows[name].to_numpy(object if name in _TEXTS else np.float32, na_value=np.nan)[order]
            for name in set(rows.columns) - {"farm_id", "turbine_id", "day", *by}
        }

    def keys(self, turbine_id: str) -> list[Key]:
        return sorted(self._spans.get(turbine_id, ()))

    def of(self, turbine_id: str, column: str, *key: str) -> np.ndarray:
        """Return a value for each day, and NaN where there is none."""
        values = np.full(self._length, np.nan, object if column in _TEXTS else float)
        if span := self._spans.get(turbine_id, {}).get(key):
            values[self._day[span]] = self._columns[column][span]
        return values


def median_of(values: FloatArray) -> float | None:
    """numpy's takes far longer on a week's values."""
    known = sorted(value for value in values.tolist() if value == value)
    return (known[(len(known) - 1) // 2] + known[len(known) // 2]) / 2 if known else None


def latest_week(deviations: Grid, turbine_id: str) -> dict[str, Record]:
    """Return each temperature's medians over its last judged days, those nearest an alarm first.

    `earlier` is the deviation of the week before, and `limit` the threshold with the neighbours' part.
    """
    rows: list[Record] = []
    for (signal,) in deviations.keys(turbine_id):
        own = deviations.of(turbine_id, "deviation", signal)
        if not len(judged := np.flatnonzero(np.isfinite(own))):
            continue
        row: Record = {
            name: median_of(deviations.of(turbine_id, name, signal)[judged[-WEEK:]])
            for name in ("deviation", "neighbour_deviation", "threshold", "ratio")
        }
        row["limit"] = row["threshold"] and row["threshold"] + (row["neighbour_deviation"] or 0)
        rows.append(row | {"signal": signal, "earlier": median_of(own[judged[-2 * WEEK : -WEEK]])})
    rows.sort(key=lambda row: np.inf if row["ratio"] is None else -row["ratio"])
    return {row["signal"]: row for row in rows}
