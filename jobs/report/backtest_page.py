"""The page that says what a backtest's alarms achieved."""

from collections.abc import Iterator

import pandas as pd

from ...udfs.alarms.evaluation import (
    LONGEST_LEAD,
    SHORTEST_LEAD,
    failure_times,
    is_explained,
)
from ...udfs.core.events import AFTERMATH, PLACE
from ..output import frame_records
from ..phrases import words
from . import plotting as plot
from .rendering import Edition, Record, render

_OUTCOMES = {"warned": plot.GREEN, "near a failure": plot.GREY, "false": plot.AMBER}
_MOST_LANES, _MOST_ROWS = 40, 500


def backtest_page(
    results: pd.DataFrame,
    incidents: pd.DataFrame,
    alarms: pd.DataFrame,
    failures: pd.DataFrame,
    paged: set[tuple[str, str]],
    edition: Edition,
) -> Iterator[str]:
    """The frames are `backtest_results`, `backtest_incidents`, the alarms and every logged failure.

    `paged` are the farms and turbines that have a page.
    """
    scores = sorted(frame_records(results), key=lambda row: (row["detector"] != "combined", row["detector"]))
    logged = failure_times(failures)
    warnings = set(incidents["alarm_id"])
    raised = frame_records(alarms.sort_values(["raised_at", *PLACE]))
    for alarm in raised:
        near = is_explained(alarm["raised_at"], logged.get(_place(alarm), []))
        alarm["outcome"] = (
            "warned" if alarm["alarm_id"] in warnings else "near a failure" if near else "false"
        )
        alarm["is_young"] = scores[0]["last_night"] - alarm["raised_at"] < LONGEST_LEAD
    failed = frame_records(incidents.sort_values(["started_at", *PLACE]))
    places = [*sorted({_place(row) for row in failed}), *sorted({_place(row) for row in raised})]
    lanes = list(dict.fromkeys(places))
    return render(
        "backtest.html",
        edition,
        paged=paged,
        scores=scores,
        incidents=failed,
        alarms=raised,
        chart=_timeline(lanes[:_MOST_LANES], failed, raised, scores[0]) if lanes else None,
        lanes_left_out=len(lanes[_MOST_LANES:]),
        most_rows=_MOST_ROWS,
        rules={"shortest": SHORTEST_LEAD.days, "longest": LONGEST_LEAD.days, "aftermath": AFTERMATH.days},
    )


def _place(row: Record) -> tuple[str, ...]:
    return tuple(row[name] for name in PLACE)


def _timeline(
    places: list[tuple[str, ...]], incidents: list[Record], alarms: list[Record], period: Record
) -> Record:
    lane, last = {place: position for position, place in enumerate(places)}, period["last_night"]
    traces = [
        plot.span(
            a["raised_at"], a["cleared_at"] or last, lane[_place(a)], _OUTCOMES[a["outcome"]], a["evidence"]
        )
        for a in alarms
        if _place(a) in lane
    ]
    shown = [incident | {"kind": "failure"} for incident in incidents if _place(incident) in lane]
    traces.append(plot.event_marks(shown, [lane[_place(incident)] for incident in shown]))
    several_farms = len({farm for farm, _, _ in places}) > 1
    names = [
        f"{farm if several_farms else ''} {turbine} {words(part)}".strip() for farm, turbine, part in places
    ]
    key = [plot.KeyEntry(outcome, "square", colour) for outcome, colour in _OUTCOMES.items()]
    return plot.figure(
        "Alarms and failures",
        traces,
        86 + 30 * len(places),
        [plot.KeyEntry("failure", "cross", plot.INK), *key],
        xaxis=plot.time_axis(period["first_night"], last),
        yaxis=plot.lane_axis(names),
        annotations=[plot.heading("Alarms and failures", 1)],
        margin={"l": 6, "r": 6, "t": 26, "b": 38},
    )
