"""The page that ranks the fleet."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from ...udfs.alarms.status.health import STATUSES
from ..output import frame_records
from .rendering import Edition, Record, render

_LEVELS = ("critical", "warning", *STATUSES)
_ROWS_AT_A_TIME = 100


def fleet_page(
    entries: list[Record], farms: pd.DataFrame, changes: pd.DataFrame, shifts: pd.DataFrame, edition: Edition
) -> Iterator[str]:
    """`changes` are rows of `new_since_yesterday`, and `shifts` the open farm-wide rows of `cases`."""
    concerns = {entry["rank"]: _concerns(entry) for entry in entries}
    # A turbine counts once, under its gravest concern.
    counts = Counter(found[0][1] for found in concerns.values())
    offered = {level for found in concerns.values() for _, level in found}
    newest = farms["as_of"].max()
    news = frame_records(changes)
    lost = pd.DataFrame(
        [entry["lost"] for entry in entries if entry["lost"]], columns=["mwh", "value", "currency"]
    )
    stakes = pd.DataFrame(
        [alarm for entry in entries for alarm in entry["alarms"]], columns=["value_at_stake", "currency"]
    )
    return render(
        "fleet.html",
        edition,
        entries=sorted(entries, key=lambda entry: entry["rank"]),
        concerns=concerns,
        counts={level: counts[level] for level in _LEVELS if level in counts},
        levels=[level for level in _LEVELS if level in offered],
        components=sorted({component for found in concerns.values() for component, _ in found if component}),
        farms=sorted(farms["farm_id"]),
        unlisted=farms["turbines"].sum() - len(entries),
        as_of=newest,
        behind={farm["farm_id"]: farm["as_of"] for farm in frame_records(farms) if farm["as_of"] < newest},
        changes=news,
        newly_alarmed={
            (c["farm_id"], c["turbine_id"]) for c in news if c["change"] in ("raised", "escalated")
        },
        lost_mwh=lost["mwh"].sum() if len(lost) else None,
        worth=lost.dropna().groupby("currency")["value"].sum().to_dict(),
        at_stake=stakes.dropna().groupby("currency")["value_at_stake"].sum().to_dict(),
        shifts=frame_records(shifts),
        at_a_time=_ROWS_AT_A_TIME,
    )


def _concerns(entry: Record) -> list[tuple[str | None, str]]:
    """Return the pairs of component and severity that the filters find a turbine by."""
    alarms = [(alarm["component"], alarm["severity"]) for alarm in entry["alarms"]]
    return alarms or [(entry["component"], entry["severity"] or entry["status"])]
