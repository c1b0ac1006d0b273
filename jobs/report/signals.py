"""Which of a turbine's signals stand out, and so are listed and charted."""

import pandas as pd

from ...udfs.alarms.constants import QUIET_RATIO
from ...udfs.core.channels import Glossary
from ...udfs.core.measures import COMPARED_AS, SHORTFALL, kind_of
from ...udfs.core.turbine import DAY, WEEK
from ..output import frame_records
from .farm import TurbineRows
from .rendering import Record

_FEWEST_CHARTS, _MOST_CHARTS = 3, 8


def latest_week(turbine: TurbineRows) -> dict[str, Record]:
    """Return each temperature's medians over its last judged days, those nearest an alarm first.

    `earlier` is the deviation of the week before, and `flagged_by` the detectors that object.
    """
    rows = turbine.rows["deviations"].sort_values("day")
    week = rows.groupby("signal").cumcount(ascending=False) // WEEK
    figures = ["deviation", "neighbour_deviation", "threshold", "ratio"]
    latest = rows[week == 0].groupby("signal")[figures].median()
    latest["earlier"] = rows[week == 1].groupby("signal")["deviation"].median()
    latest["limit"] = latest["threshold"] + latest["neighbour_deviation"].fillna(0)
    scores = turbine.rows["scores"]
    recent = scores[scores["is_abnormal"].eq(True) & (scores["day"] > rows["day"].max() - WEEK * DAY)]
    flagged = recent.value_counts(["signal", "detector"]).loc[lambda days: days > WEEK // 2].index
    ranked = frame_records(latest.sort_values("ratio", ascending=False).reset_index())
    return {
        row["signal"]: row | {"flagged_by": sorted(d for s, d in flagged if s == row["signal"])}
        for row in ranked
    }


def charted_signals(turbine: TurbineRows, week: dict[str, Record], glossary: Glossary) -> list[str]:
    """Return the signal behind the status, those of other cases and of logged failures, then the warmest."""
    levels = turbine.rows["scores"].dropna(subset="actual")["signal"].unique()
    recent = turbine.rows["operating_deviations"].sort_values("day").groupby("signal").tail(WEEK)
    ratios = recent.groupby("signal")["ratio"].median().sort_values(ascending=False, kind="stable")
    scored = [*glossary.ordered(signal for signal in levels if not kind_of(signal)), *ratios.index]
    nearest = [signal for signal in ratios.index if ratios[signal] >= QUIET_RATIO]
    warmest = [
        signal
        for signal in dict.fromkeys([*week, *nearest, SHORTFALL, *scored])
        if signal in scored and glossary[signal].component
    ]
    watched = [s for s in warmest if glossary[s].component == turbine.health["component"]]
    chosen = [case["signal"] for case in turbine.open_cases]
    if turbine.health["status"] == "watch":
        chosen[:0] = watched[:1]
    chosen += [case["signal"] for case in turbine.cases]
    for event in turbine.events:
        shown = {glossary[signal].component for signal in chosen}
        if event["kind"] == "failure" and event["component"] not in shown:
            chosen += _warmest_before(
                turbine, event, [s for s in scored if glossary[s].component == event["component"]]
            )
    charted = (signal if signal in scored else COMPARED_AS.get(signal, signal) for signal in chosen)
    chosen = [signal for signal in dict.fromkeys(charted) if signal in scored]
    for signal in warmest:
        if len(chosen) < _FEWEST_CHARTS and all(
            glossary[signal].component != glossary[s].component for s in chosen
        ):
            chosen.append(signal)
    return chosen[:_MOST_CHARTS]


def _warmest_before(turbine: TurbineRows, event: Record, signals: list[str]) -> list[str]:
    before: pd.DataFrame = turbine.deviations[turbine.days < event["started_at"]].tail(2 * WEEK)
    return list(before.reindex(columns=signals).mean().sort_values(ascending=False, kind="stable").index[:1])
