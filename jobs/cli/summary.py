"""What a run tells its caller: the ranked turbines, or a summary for a scheduler."""

import json
from collections import Counter
from typing import Any, TextIO

import pandas as pd
from pyspark.sql import Column
from pyspark.sql import functions as F

from ...udfs.alarms.constants import CAUTIOUS
from ..lake.query import query
from ..lake.sql_text import literal
from ..lake.storage import Lake, collect
from ..lake.tables.alarms import ALARMS
from ..planning.runs import Run
from ..spark.exchange import download
from ..spark.kinds import first_line
from .output import plain, printable, write_table

_SHOWN = 20
_LISTED_ALARMS, _LISTED_GAPS = 200, 10


def print_ranking(lake: Lake, out: TextIO) -> None:
    columns = ["rank", "farm_id", "turbine_id", "status", "severity", "component", "reason"]
    health = collect(query(lake, f"SELECT {', '.join(columns)}, as_of, unwatched, caution FROM fleet_health"))
    if health.empty:
        print("No night has been completed yet.", file=out)
        return
    write_table(columns, health[columns].head(_SHOWN).itertuples(index=False), out)
    statuses = ", ".join(f"{count} {status}" for status, count in Counter(health["status"]).items())
    rest = " The view fleet_health has them all." if len(health) > _SHOWN else ""
    print(f"\nAs of {health['as_of'].max():%Y-%m-%d}: {statuses}.{rest}", file=out)
    for gap, turbines in _unwatched(health).items():
        print(f"Not fully watched, {turbines} of {len(health)} turbines: {printable(gap)}", file=out)
    if cautious := _cautious(health):
        print(
            f"{cautious} of {len(health)} turbines have wider thresholds for now; see fleet_health.caution.",
            file=out,
        )


def _unwatched(health: pd.DataFrame) -> dict[str, int]:
    """Count the turbines that have each of the commonest gaps."""
    return dict(Counter(health["unwatched"].dropna()).most_common(_LISTED_GAPS))


def _cautious(health: pd.DataFrame) -> int:
    return int((health["caution"] >= CAUTIOUS).sum())


def summarise(run: Run, error: Exception | None = None) -> dict[str, Any]:
    """Return the run's outcome. New and cleared alarms are those that no successful run has reported."""
    health = collect(
        query(run.lake, "SELECT status, open_alarms, as_of, unwatched, caution FROM fleet_health")
    )
    alarms, is_new = run.lake.read(ALARMS), _is_news(run, "raised_at")
    new, cleared = alarms.agg(F.count_if(is_new), F.count_if(_is_news(run, "cleared_at"))).collect()[0]
    listed = [
        "alarm_id",
        "farm_id",
        "turbine_id",
        "component",
        "severity",
        "raised_at",
        "cleared_at",
        "evidence",
    ]
    worst_first = (
        alarms.where(is_new).orderBy("severity", "raised_at", "alarm_id").select(listed).limit(_LISTED_ALARMS)
    )
    return {
        "run_id": run.run_id,
        "status": "succeeded" if error is None else "failed",
        "error": None if error is None else first_line(error),
        "warnings": run.warnings,
        "as_of": plain(health["as_of"].max()) if len(health) else None,
        "turbines": len(health),
        "statuses": dict(Counter(health["status"])),
        "unwatched_turbines": int(health["unwatched"].count()),
        "unwatched": _unwatched(health),
        "cautious_turbines": _cautious(health),
        "open_alarms": int(health["open_alarms"].sum()),
        "new_alarms": new,
        "cleared_alarms": cleared,
        "alarms": plain(download(worst_first).to_pylist()),
        "stages": [
            {
                "stage": stage["stage"],
                "seconds": round((stage["finished_at"] - stage["started_at"]).total_seconds(), 1),
                "counts": json.loads(stage["counts"]),
            }
            for stage in run.stages
        ],
    }


def _is_news(run: Run, column: str) -> Column:
    terms = (
        f"(farm_id = {literal(farm)} AND {column} BETWEEN {literal(first)} AND {literal(last)})"
        for farm, (first, last) in run.reported_nights.items()
    )
    return F.expr(" OR ".join(terms) or "false")
