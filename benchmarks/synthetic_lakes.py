"""Large synthetic lakes, made of copies of one simulated farm, side by side and back in time."""

import shutil
from functools import cache

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from deltalake import DeltaTable, write_deltalake
from real_data import CHECKOUT

import rotorwatch
from rotorwatch.jobs.lake.storage import Lake
from rotorwatch.jobs.lake.tables import TABLES
from rotorwatch.jobs.lake.tables.inputs import SCADA
from rotorwatch.jobs.lake.tables.schema import Table
from rotorwatch.jobs.settings import SparkSettings
from rotorwatch.jobs.simulate import simulate
from rotorwatch.jobs.spark.session import get_spark
from rotorwatch.udfs.simulation import Fault, Fleet

WORK = CHECKOUT / ".build" / "fleet"
DAYS = 30
PERIODS = 5  # of DAYS each: enough to fill the window that alarms look back on
_day = Fleet(1, 1).day
# One turbine has failed and been repaired by the last night, and another is in alarm.
FARM = Fleet(
    turbines=50,
    days=2 * DAYS + 1,
    faults=(
        Fault("T01", "gearbox_cooling", _day(32), _day(48), size=1.5, growth=0),
        Fault("T02", "gearbox_cooling", _day(50), _day(90), size=1.5, growth=0),
    ),
)
BRIEF = [
    "csem.updates=20",
    "cascaded_sae.updates=20",
    "combination.iterations=3",
    "selected_inputs.iterations=3",
]
_REPEATED = {"scada", "data_quality", "scores", "deviations", "operating_deviations"}
_NOT_COPIED = {"runs", "simulated_fleet", "simulated_faults"}


def empty_lake(name: str, *overrides: str) -> Lake:
    shutil.rmtree(WORK / name, ignore_errors=True)
    return rotorwatch.open_lake(WORK / name, overrides=overrides, spark=get_spark(SparkSettings(), True))


@cache
def farm_after(night: int) -> Lake:
    """Return the farm, trained briefly on its first night and not since."""
    lake = empty_lake(f"farm-{night}", *BRIEF)
    if night == DAYS:
        simulate(lake, FARM)
    else:
        shutil.copytree(farm_after(DAYS).root, lake.root)
    rotorwatch.nightly(lake, FARM.day(night))
    return lake


def stored(lake: Lake, table: Table) -> pa.Table:
    return DeltaTable(lake.path(table)).to_pyarrow_table()


def renamed(rows: pa.Table, columns: tuple[str, ...], copy: int) -> pa.Table:
    for name in set(columns) & set(rows.column_names):
        names = pc.binary_join_element_wise(rows[name].cast("string"), f"{copy:02}", "-")
        rows = rows.set_column(rows.column_names.index(name), name, names)
    return rows


def _with_a_past(rows: pa.Table, when: str, periods: int) -> pa.Table:
    """Repeat the first, healthy days back in time."""
    kind, times = rows[when].type, pd.to_datetime(rows[when].to_pandas(), utc=True)
    first, parts = times < FARM.day(DAYS), [rows]
    for period in range(1, periods):
        moved = times[first] - pd.Timedelta(days=period * DAYS)
        months = pa.array(
            moved.dt.tz_localize(None).to_numpy().astype("datetime64[M]").astype("datetime64[D]")
        )
        part = rows.filter(pa.array(first))
        for name, values in ((when, pa.array(moved).cast(kind)), ("month", months)):
            part = part.set_column(part.column_names.index(name), name, values)
        parts.append(part)
    return pa.concat_tables(parts)


def tiled(
    name: str, farms: int, periods: int = PERIODS, widths: int = 1, night: int = DAYS, lag: int = 1
) -> Lake:
    """Return a lake after a night, with `lag` more days of signals and `widths` times the turbines."""
    source, lake = farm_after(night), empty_lake(name)
    for table in (t for t in TABLES if t.name not in _NOT_COPIED and source.exists(t)):
        rows = stored(source, table)
        if table is SCADA:
            rows = rows.filter(pc.field("ts") < FARM.day(night + lag))
        if table.name in _REPEATED:
            rows = _with_a_past(rows, table.month_of, periods)
        if widths > 1 and "turbine_id" in rows.column_names:
            rows = pa.concat_tables(renamed(rows, ("turbine_id", "neighbour_id"), n) for n in range(widths))
        rows = rows.sort_by([(column, "ascending") for column in table.key])
        ids = ("farm_id", "alarm_id", "case_id", "notice_id", "event_id")
        copies = (batch for n in range(farms) for batch in renamed(rows, ids, n).to_batches())
        lake.create(table)
        batches = pa.RecordBatchReader.from_batches(renamed(rows[:0], ids, 0).schema, copies)
        write_deltalake(lake.path(table), batches, mode="append", schema_mode="merge")
    return lake
