"""Making one row for each turbine and time out of the records of a whole load."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import BoolArray, FloatArray, IntArray
from ..channels import Glossary
from ..screening import _repeated as repeated_rows
from ..turbine import Turbine
from .intervals import usual_interval
from .records import GROUP_BITS, RECORDS, Report, batch, unpack
from .scales import power_in_other_unit, temperature_jump
from .stamps import SECOND

BLOCK_CELLS = 4_000_000
DEFAULT_INTERVAL_SECONDS = 600
# Tidying moves no stamp this far, so rows that end up further back than this are complete.
_REACH = 2 * 3600 * SECOND
_FEWEST_GAPS = 10


@dataclass(frozen=True)
class Tidying:
    """What tidying needs to know. `intervals` are those of turbines that are in the lake already."""

    reports: Mapping[int, Report]
    glossary: Glossary
    duplicates: str = "last"
    intervals: Mapping[tuple[str, str], int] = field(default_factory=dict)

    @property
    def channels(self) -> list[str]:
        return self.glossary.ordered(
            {n for report in self.reports.values() for group in report.groups for n in group}
        )

    @property
    def schema(self) -> pa.Schema:
        """Records, with a column for each channel. The prefix keeps a channel from taking a record's name."""
        kept = [column for column in RECORDS if column.name != "values"]
        return pa.schema([*kept, *((f"_{name}", pa.float32()) for name in self.channels)])


def tidy(batches: Iterable[pa.RecordBatch], plan: Tidying) -> Iterator[pa.RecordBatch]:
    """Turn records sorted by farm, turbine and time into rows, rows set aside and reports."""
    tidier = _Tidier(plan)
    block_rows = BLOCK_CELLS // (len(tidier.channels) + 8)
    pending: list[pa.Table] = []
    current, size, limit = None, 0, block_rows
    for turbine, piece in _by_turbine(batches):
        if pending and turbine != current:
            yield from tidier.block(pa.concat_tables(pending), is_last=True)
            pending, size, limit = [], 0, block_rows
        current, size = turbine, size + len(piece)
        pending.append(piece)
        if size >= limit:
            rest = yield from tidier.block(pa.concat_tables(pending), is_last=False)
            pending, size, limit = [rest], len(rest), max(block_rows, 2 * len(rest))
    if pending:
        yield from tidier.block(pa.concat_tables(pending), is_last=True)
    yield from (report.record(tidier.schema) for report in tidier.reports.values())


def _by_turbine(batches: Iterable[pa.RecordBatch]) -> Iterator[tuple[tuple[str, str], pa.Table]]:
    for rows in filter(len, batches):
        farm, turbine = rows.column("farm_id"), rows.column("turbine_id")
        changes = pc.or_(pc.not_equal(farm[1:], farm[:-1]), pc.not_equal(turbine[1:], turbine[:-1]))
        edges = [0, *(np.flatnonzero(changes.to_numpy(zero_copy_only=False)) + 1).tolist(), len(rows)]
        for start, end in pairwise(edges):
            yield (farm[start].as_py(), turbine[start].as_py()), pa.Table.from_batches([rows[start:end]])


class _Tidier:
    def __init__(self, plan: Tidying) -> None:
        self.plan, self.channels, self.schema = plan, plan.channels, plan.schema
        self.reports: dict[int, Report] = {}

    def block(self, rows: pa.Table, is_last: bool) -> Generator[pa.RecordBatch, None, pa.Table]:
        """Tidy some of one turbine's records, and return those that later ones could still meet."""
        ids = {name: rows[name][0].as_py() for name in ("farm_id", "turbine_id")}
        part, line, written = (rows[name].cast(pa.int64()).to_numpy() for name in ("part", "line", "ts"))
        values = np.full((len(rows), len(self.channels)), np.nan, np.float32)
        micros = written.copy()
        known = self.plan.intervals.get((ids["farm_id"], ids["turbine_id"]))
        packed, overall = rows["values"].combine_chunks(), _interval(written, known)
        for number, own in pd.Series(part).groupby(part).indices.items():
            report = self.plan.reports[number >> GROUP_BITS]
            columns = [self.channels.index(name) for name in report.groups[number % (1 << GROUP_BITS)]]
            values[np.ix_(own, columns)] = unpack(packed.take(own), len(columns))
            step = _interval(written[own], overall)
            micros[own] = (
                _snapped(written[own], step)
                - report.stamp_is_end * (step or DEFAULT_INTERVAL_SECONDS) * SECOND
            )
            if report.stamp_is_end and not step:
                self._note(
                    number,
                    f"too few rows show the interval, so stamps moved back {DEFAULT_INTERVAL_SECONDS} s",
                )
        ready = np.ones(len(rows), bool) if is_last else micros < written[-1] - _REACH
        order = np.lexsort((line, part >> GROUP_BITS, micros))
        order = order[ready[order]]
        if len(order):
            yield from self._emit(ids, part[order], line[order], micros[order], values[order])
        return rows.filter(pa.array(~ready))

    def _emit(
        self, ids: dict[str, str], part: IntArray, line: IntArray, micros: IntArray, values: FloatArray
    ) -> Iterator[pa.RecordBatch]:
        slot = np.cumsum(np.r_[False, np.diff(micros) != 0])
        reasons, merged = _merge(slot, values, self.plan.duplicates)
        starts = np.flatnonzero(np.r_[True, np.diff(slot) != 0])
        other_unit = self._check(ids["turbine_id"], part[starts], micros[starts], merged)
        reasons[other_unit[slot] & pd.isna(reasons)] = "unit_change"
        loaded, aside = pd.isna(reasons), np.flatnonzero(pd.notna(reasons))
        for table, count in Counter((part[loaded] >> GROUP_BITS).tolist()).items():
            self.reports.setdefault(table, Report(table)).rows_loaded += count
        kept = np.unique(slot[loaded])
        columns = {f"_{name}": merged[kept, position] for position, name in enumerate(self.channels)}
        yield batch(self.schema, len(kept), ts=micros[starts[kept]], **ids, **columns)
        if len(aside):
            where = {"part": part[aside], "line": line[aside], "ts": micros[aside]}
            texts = _described(values[aside], self.channels)
            yield batch(self.schema, len(aside), reason=reasons[aside], content=texts, **where, **ids)

    def _check(self, turbine: str, part: IntArray, micros: IntArray, values: FloatArray) -> BoolArray:
        """Report changes of unit and dead links, and return the rows whose power is in another unit."""
        column = dict(zip(self.channels, values.T, strict=True))
        absent, other_unit = np.full(len(values), np.nan), np.zeros(len(values), bool)

        def when(row: int) -> str:
            return f"{pd.Timestamp(micros[row], unit='us'):%Y-%m-%d %H:%M} UTC"

        for rows, how in power_in_other_unit(column.get("power", absent), column.get("wind_speed", absent)):
            if not other_unit.any():
                self._note(
                    part[rows.start],
                    f"the unit of power changes: on {turbine} it is {how} from {when(rows.start)}. Those rows "
                    "are set aside; load them with their own unit in units.power",
                )
            other_unit[rows] = True
        gaps = np.diff(micros)
        for name in (name for name in self.channels if self.plan.glossary[name].is_temperature and len(gaps)):
            if jump := temperature_jump(column[name], gaps <= 2 * np.median(gaps)):
                self._note(
                    part[jump[0]],
                    f"the unit of {name} seems to change between °C and {jump[1]} on {turbine} at {when(jump[0])}. "
                    f"Split the file there, and load each part with its own units.{name}",
                )
        for number in np.unique(part[repeated_rows(values, micros * 1000, Turbine("", turbine))]):
            self._note(
                number,
                "some rows repeat the row before; data_quality counts them as repeated_row, and no model sees them",
            )
        return other_unit

    def _note(self, part: int, text: str) -> None:
        table = int(part) >> GROUP_BITS
        notes = self.reports.setdefault(table, Report(table)).notes
        if text not in notes:
            notes.append(text)


def _interval(micros: IntArray, fallback: int | None) -> int | None:
    """Return the interval of sorted stamps in seconds. Missing rows only lengthen gaps, so a short one tells."""
    gaps = np.diff(micros) / SECOND
    gaps = gaps[gaps > 0]
    if not len(gaps) or (fallback and len(gaps) < _FEWEST_GAPS):
        return fallback
    for share in (0.25, 0.5):
        if found := usual_interval(np.quantile(gaps, share, method="lower")):
            return found
    return fallback


def _snapped(micros: IntArray, seconds: int | None) -> IntArray:
    """Move stamps that are within a tenth of the interval, and a minute, of its grid onto it."""
    if not seconds:
        return micros
    step = seconds * SECOND
    nearest = (micros + step // 2) // step * step
    close = np.abs(micros - nearest) <= min(step // 10, 60 * SECOND)
    distinct = nearest[np.r_[True, np.diff(micros) != 0]]
    # Three stamps in one step are faster data, and stamps that are mostly off the grid have their own.
    crowded = np.isin(nearest, distinct[2:][distinct[2:] == distinct[:-2]])
    return np.where(close & ~crowded, nearest, micros) if close.mean() >= 0.5 else micros


def _merge(slot: IntArray, values: FloatArray, rule: str) -> tuple[np.ndarray, FloatArray]:
    """Combine the rows of each slot. Return why a row is set aside, or None, and one row for each slot."""
    reasons = np.full(len(slot), None, object)
    if slot[-1] == len(slot) - 1:
        return reasons, values
    winner = _winners(slot, values, rule)
    disagrees = (~np.isnan(values) & (values != np.take_along_axis(values, winner, 0)[slot])).any(axis=1)
    if rule == "neither":
        disputed = np.zeros(winner.shape, bool)
        np.logical_or.at(
            disputed, slot, ~np.isnan(values) & (values != np.take_along_axis(values, winner, 0)[slot])
        )
        disagrees = (~np.isnan(values) & disputed[slot]).any(axis=1)
    values = np.where(disagrees[:, None], np.float32("nan"), values)
    winner = _winners(slot, values, "first")
    merged = np.take_along_axis(values, winner, 0)
    needed = np.zeros(len(slot), bool)
    needed[winner[~np.isnan(merged)]] = True
    # A row with no values stands for its time unless it has a twin that has none either.
    empty = np.flatnonzero(np.isnan(values).all(axis=1) & ~disagrees)
    needed[empty[np.unique(slot[empty], return_index=True)[1]]] = True
    reasons[~needed] = "duplicate"
    reasons[disagrees] = "conflicting_duplicate"
    return reasons, merged


def _winners(slot: IntArray, values: FloatArray, rule: str) -> IntArray:
    """Return, for each slot and channel, the row of the first or last value; any of its rows if there is none."""
    starts = np.flatnonzero(np.r_[True, np.diff(slot) != 0])
    ends = np.r_[starts[1:], len(slot)] - 1
    rows = np.arange(len(slot), dtype=np.int32)[:, None]
    if rule == "first":
        return np.minimum.reduceat(np.where(np.isnan(values), ends[slot, None], rows), starts)
    return np.maximum.reduceat(np.where(np.isnan(values), starts[slot, None], rows), starts)


def _described(values: FloatArray, channels: list[str]) -> pa.Array:
    named = [
        pc.binary_join_element_wise(
            f"{name}=", pa.array(x, from_pandas=True).cast(pa.string()), " ", ""
        ).fill_null("")
        for name, x in zip(channels, values.T, strict=True)
    ]
    return pc.utf8_rtrim_whitespace(pc.binary_join_element_wise(*named, ""))
