"""The page that ranks the fleet."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import mode
from typing import Protocol

import numpy as np
import pandas as pd

from ...udfs.alarms.cases import urgency
from ...udfs.alarms.status.health import STATUSES
from ..output import frame_records
from . import RECENT_DAYS
from .energy import losses
from .grid import Grid, latest_week
from .rendering import Edition, Record, render

_LEVELS = ("critical", "warning", *STATUSES)
_TAGS = {"raised": "new", "escalated": "now critical", "reopened": "reopened"}
_SPARK_HEIGHT = 24


class Parts(Protocol):
    def __getitem__(self, name: str, /) -> pd.DataFrame:
        """Return what `Results` has under this name."""


def fleet_entries(parts: Parts) -> list[Record]:
    """Return each turbine's row of `fleet_health` with its open `alarms`, its `trend` and what it `lost`."""
    cases, lost = parts["cases"], _by_turbine(parts["losses"])
    still_open = _by_turbine(cases[cases["cleared_at"].isna()])
    trends = {farm_id: rows for farm_id, rows in parts["trends"].groupby("farm_id")}  # noqa: C416
    grids: dict[str, Grid] = {}
    entries = []
    for health in frame_records(parts["fleet_health"].sort_values("rank")):
        farm_id, key = health["farm_id"], (health["farm_id"], health["turbine_id"])
        own = sorted(still_open[key], key=urgency)
        if farm_id in trends:
            days = pd.date_range(end=health["day"], periods=RECENT_DAYS)
            grids[farm_id] = Grid(trends.pop(farm_id), ["signal"], days)
        trend = _trend(grids[farm_id], health, own) if farm_id in grids else None
        alarms = [case for case in own if case["kind"] == "alarm"]
        entries.append(health | {"alarms": alarms, "trend": trend, "lost": losses(lost[key])})
    return entries


def fleet_page(entries: list[Record], parts: Parts, edition: Edition) -> Iterator[str]:
    farms, cases = parts["farms"], parts["cases"]
    concerns = {entry["rank"]: _concerns(entry) for entry in entries}
    # A turbine counts once, under its gravest concern.
    counts = Counter(found[0][1] for found in concerns.values())
    offered = {level for found in concerns.values() for _, level in found}
    newest, news = farms["as_of"].max(), frame_records(parts["new_since_yesterday"])
    lost = [entry["lost"] for entry in entries if entry["lost"]]
    alarms = [alarm for entry in entries for alarm in entry["alarms"]]
    return render(
        "fleet.html",
        edition,
        entries=entries,
        concerns=concerns,
        counts={level: counts[level] for level in _LEVELS if level in counts},
        levels=[level for level in _LEVELS if level in offered],
        components=sorted({component for found in concerns.values() for component, _ in found if component}),
        farms=sorted(farms["farm_id"]),
        unlisted=farms["turbines"].sum() - len(entries),
        as_of=newest,
        behind={farm["farm_id"]: farm["as_of"] for farm in frame_records(farms) if farm["as_of"] < newest},
        changes=news,
        tags={change["case_id"]: _TAGS[change["change"]] for change in news if change["change"] in _TAGS},
        usually_watched=mode(entry["watched"] for entry in entries) if entries else None,
        lost_mwh=sum(row["lost"] for row in lost) if lost else None,
        worth=_by_currency(lost, "value"),
        at_stake=_by_currency(alarms, "value_at_stake"),
        shifts=frame_records(cases[(cases["kind"] == "farm_shift") & cases["cleared_at"].isna()]),
    )


def _by_turbine(rows: pd.DataFrame) -> dict[tuple[str, str], list[Record]]:
    found = defaultdict(list)
    for row in frame_records(rows):
        found[row["farm_id"], row["turbine_id"]].append(row)
    return found


def _by_currency(rows: list[Record], name: str) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for row in (row for row in rows if row[name] is not None):
        sums[row["currency"] or ""] += row[name]
    return dict(sorted(sums.items()))


def _concerns(entry: Record) -> list[tuple[str | None, str]]:
    """Return the pairs of component and severity that the filters find a turbine by."""
    alarms = [(alarm["component"], alarm["severity"]) for alarm in entry["alarms"]]
    return alarms or [(entry["component"], entry["severity"] or entry["status"])]


def _trend(deviations: Grid, health: Record, cases: list[Record]) -> Record | None:
    """Return a sparkline of the temperature behind the status, with a day to each unit across."""
    weeks = latest_week(deviations, health["turbine_id"])
    of_case = [case["signal"] for case in cases if case["component"] == health["component"]]
    if (signal := next(iter(of_case or weeks), None)) not in weeks:
        return None
    week, deviation = weeks[signal], deviations.of(health["turbine_id"], "deviation", signal)
    if len(days := np.flatnonzero(np.isfinite(deviation))) < 2:
        return None
    levels = np.r_[week["limit"] or 0, 0, deviation[days]]
    limit, _, *heights = (_SPARK_HEIGHT * (levels.max() - levels) / max(np.ptp(levels), 1)).round(1).tolist()
    points = " ".join(f"{x},{y:g}" for x, y in zip(days, heights, strict=True))
    return {"points": points, "limit": limit, "earlier": week["earlier"], "deviation": week["deviation"]}
