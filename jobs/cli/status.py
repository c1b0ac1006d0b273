"""The fleet by rank, as it is printed."""

from collections import Counter
from collections.abc import Sequence
from typing import TextIO

import pandas as pd

from ...udfs.alarms.constants import CAUTIOUS
from ..engines.base import Engine
from ..explaining.turbines import fleet_health
from ..output import frame_records, printable, write_table
from ..phrases import money

_SHOWN, _LISTED_GAPS = 20, 10


def print_ranking(engine: Engine, out: TextIO, farms: Sequence[str] = (), everything: bool = False) -> None:
    columns = ["rank", "farm_id", "turbine_id", "status", "severity", "component", "at stake", "reason"]
    health = fleet_health(engine, farms)
    if health.empty:
        print("No night has been completed yet.", file=out)
        return
    shown = frame_records(health if everything else health.head(_SHOWN))
    for row in shown:
        row["at stake"] = (
            None if row["value_at_stake"] is None else money(row["value_at_stake"], row["currency"])
        )
    write_table(columns, ([row[name] for name in columns] for row in shown), out)
    statuses = ", ".join(f"{count} {status}" for status, count in Counter(health["status"]).items())
    rest = " `rotorwatch status --all` lists them all." if len(health) > len(shown) else ""
    print(f"\nAs of {health['as_of'].max():%Y-%m-%d}: {statuses}.{rest}", file=out)
    for farm, night in health.groupby("farm_id")["as_of"].max().items():
        if night < health["as_of"].max():
            print(f"{printable(farm)} is behind, at {night:%Y-%m-%d}.", file=out)
    for gap, turbines in commonest_gaps(health).items():
        print(f"Not fully watched, {turbines} of {len(health)} turbines: {printable(gap)}", file=out)
    if cautious := count_cautious(health):
        print(
            f"{cautious} of {len(health)} turbines have wider thresholds for now; see fleet_health.caution.",
            file=out,
        )


def commonest_gaps(health: pd.DataFrame) -> dict[str, int]:
    """Count the turbines that have each of the commonest gaps."""
    return dict(Counter(health["unwatched"].dropna()).most_common(_LISTED_GAPS))


def count_cautious(health: pd.DataFrame) -> int:
    return int((health["caution"] >= CAUTIOUS).sum())
