"""Colours and small parts of Plotly figures.

Figures are plain dictionaries: Plotly's own classes take longer to check one than a page takes to make.
"""

import html
import textwrap
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...udfs.core.arrays import FloatArray
from ...udfs.core.turbine import DAY
from ..phrases import words
from .rendering import Record

INK, GREY, PALE, GRID = "#1c2733", "#78848f", "#c9d1d9", "#eceff2"
BLUE, GREEN, VIOLET = "#1f6fc5", "#23865a", "#7650b5"
RED, PINK, AMBER = "#c62828", "#eba5a5", "#c77700"
_DAY_MS = DAY // pd.Timedelta(milliseconds=1)


class KeyEntry(NamedTuple):
    """`look` is solid, dashed or dotted for a line, and round or square for a mark."""

    label: str
    look: str
    colour: str


def text(value: str | None) -> str:
    """Plotly reads tags in labels, so users' text is escaped. Long text is wrapped."""
    return "<br>".join(html.escape(line, quote=False) for line in textwrap.wrap(value or "", 44))


def stamp(instant: pd.Timestamp) -> str:
    return f"{instant:%Y-%m-%d %H:%M}"


def name(value: str) -> str:
    return html.escape(value, quote=False)


def daily(values: FloatArray, days: pd.DatetimeIndex, label: str, **style: Any) -> Record:
    """Return a trace with a value for each day, and a gap where there is none."""
    levels = (values.round(1) + 0.0).astype(object)
    levels[~np.isfinite(values)] = None
    return {"name": name(label), "x0": _dates(days, [0])[0], "dx": _DAY_MS, "y": levels.tolist(), **style}


def bars(values: FloatArray, days: pd.DatetimeIndex, label: str, colour: str) -> Record:
    return daily(values, days, label, type="bar", marker={"color": colour})


def _dates(days: pd.DatetimeIndex, chosen: Any) -> list[str]:
    return list(np.datetime_as_string(days.values[chosen], "D").tolist())


def line(colour: str, width: float = 1.5, dash: str = "solid") -> Record:
    return {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}}


# Each sibling sensor has a line of its own, and none has the colour of another line in the chart.
SIBLING_LINES = [
    line(colour, 1, dash)
    for dash in ("solid", "dash")
    for colour in (GREEN, "#c2478f", "#0aa2b8", "#8a5a2b", "#9a9a00")
]


def dotted_line(colour: str = INK) -> Record:
    """A day between two gaps has no line, so it needs a mark."""
    return line(colour) | {"mode": "lines+markers", "marker": {"size": 3}}


def marks(values: FloatArray, days: pd.DatetimeIndex, label: str, **marker: object) -> Record:
    """Return a mark for each day that has a value."""
    known = np.isfinite(values)
    return {
        "name": name(label),
        "x": _dates(days, known),
        "y": values[known].round(1).tolist(),
        "mode": "markers",
        "marker": {"color": RED, "size": 6} | marker,
        "hoverinfo": "skip",
    }


def case_colour(case: Record) -> str:
    return VIOLET if case["kind"] != "alarm" else RED if case["severity"] == "critical" else AMBER


def span(
    start: pd.Timestamp, end: pd.Timestamp, lane: float, colour: str, label: str, **style: Any
) -> Record:
    """Return a bar along the time axis."""
    return {
        "x": [stamp(start), stamp(end)],
        "y": [lane, lane],
        "mode": "lines+markers",
        "line": {"color": colour, "width": 9},
        "marker": {"color": colour, "size": 9, "symbol": "square"},
        "text": text(label),
        "hoverinfo": "text",
        **style,
    }


def event_marks(events: list[Record], lanes: list[int], **style: Any) -> Record:
    """Return a cross for each failure, and a diamond for each repair."""
    failed = [event["kind"] == "failure" for event in events]
    return {
        "name": "logged",
        "x": [stamp(event["started_at"]) for event in events],
        "y": lanes,
        "mode": "markers",
        "marker": {
            "size": 11,
            "symbol": ["x" if failure else "diamond" for failure in failed],
            "color": [INK if failure else GREEN for failure in failed],
        },
        "text": [text(f"{words(e['component'])} {e['kind']}. {e['remark'] or ''}") for e in events],
        "hoverinfo": "text",
        **style,
    }


def lane_axis(names: list[str], **style: Any) -> Record:
    """Return an axis of lanes from the top down, each named above its line to leave a phone the width."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": list(map(name, names)),
        "range": [len(names) - 0.5, -0.9],
        "ticklabelposition": "inside top",
        "ticklabeloverflow": "allow",
        "ticklabelshift": 2,
        "tickfont": {"size": 11, "color": GREY},
        "gridcolor": GRID,
        "zeroline": False,
        "fixedrange": True,
        **style,
    }


def time_axis(first: pd.Timestamp, last: pd.Timestamp, **style: Any) -> Record:
    margin = max(DAY, (last - first) / 80)
    return {
        "type": "date",
        "range": [stamp(first - margin), stamp(last + margin)],
        "hoverformat": "%Y-%m-%d",
        "gridcolor": GRID,
        **style,
    }


def heading(title: str, height: float) -> Record:
    return {
        "text": f"<b>{name(title[:1].upper() + title[1:])}</b>",
        "showarrow": False,
        **{"xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": height, "yanchor": "bottom"},
    }


def key_of(traces: Iterable[Record]) -> list[KeyEntry]:
    """Return an entry for each trace that shows anything. The page lists them, where they can wrap."""
    key = {}
    for trace in (trace for trace in traces if any(y is not None for y in trace["y"])):
        if "line" in trace:
            look = (
                {"solid": "solid", "dot": "dotted"}.get(trace["line"]["dash"], "dashed"),
                trace["line"]["color"],
            )
        else:
            look = "square" if trace.get("type") == "bar" else "round", trace["marker"]["color"]
        key[trace["name"]] = KeyEntry(html.unescape(trace["name"]), *look)
    return list(key.values())


def figure(
    title: str, traces: list[Record], height: int, key: Iterable[KeyEntry] = (), **layout: Any
) -> Record:
    """`title` is what a screen reader calls it."""
    shared = {
        "height": height,
        "margin": {"l": 36, "r": 6, "t": 26, "b": 38},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "showlegend": False,
        "hoverlabel": {"namelength": -1},
        "barmode": "stack",
        "bargap": 0,
    }
    return {"title": title, "key": list(key), "data": traces, "layout": shared | layout}
