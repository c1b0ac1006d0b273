"""Colours and small parts of Plotly figures.

Figures are plain dictionaries: Plotly's own classes take longer to check one than a page takes to make.
"""

import html
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ...udfs.core.turbine import DAY
from ..phrases import words
from .rendering import Record

INK, GREY, PALE, GRID = "#1c2733", "#78848f", "#c9d1d9", "#eceff2"
BLUE, GREEN, VIOLET = "#1f6fc5", "#23865a", "#7650b5"
RED, PINK, AMBER = "#c62828", "#eba5a5", "#c77700"


def text(value: str | None) -> str:
    """Plotly reads tags in labels, so users' text is escaped. Long text is wrapped."""
    return "<br>".join(html.escape(line, quote=False) for line in textwrap.wrap(value or "", 44))


def stamp(instant: pd.Timestamp) -> str:
    return f"{instant:%Y-%m-%d %H:%M}"


def daily(values: pd.Series, days: pd.DatetimeIndex, name: str, **style: Any) -> Record:
    """Return a trace with a value for each day, and a gap where there is none."""
    levels = values.reindex(days).to_numpy(float).round(1) + 0.0
    return {
        "name": text(name),
        "x0": stamp(days[0]),
        "dx": DAY // pd.Timedelta(milliseconds=1),
        "y": [level if np.isfinite(level) else None for level in levels.tolist()],
        **style,
    }


def line(colour: str, width: float = 1.5, dash: str = "solid") -> Record:
    return {"mode": "lines", "line": {"color": colour, "width": width, "dash": dash}}


def dotted_line(colour: str = INK) -> Record:
    """A day between two gaps has no line, so it needs a mark."""
    return line(colour) | {"mode": "lines+markers", "marker": {"size": 3}}


def marks(values: pd.Series, name: str, **marker: object) -> Record:
    return {
        "name": name,
        "x": list(values.index.strftime("%Y-%m-%d")),
        "y": values.round(1).tolist(),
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
        "ticktext": [html.escape(name, quote=False) for name in names],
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


def heading(title: str, key: Iterable[tuple[str, str]], height: float) -> Record:
    """Return a panel's title, which names each line in its colour in place of a legend."""
    names = "  ".join(f'<span style="color:{colour}">{name}</span>' for name, colour in key)
    return {
        "text": f"<b>{text(title)}</b><br>{names}" if names else f"<b>{text(title)}</b>",
        "align": "left",
        "showarrow": False,
        **{"xref": "paper", "x": 0, "xanchor": "left", "yref": "paper", "y": height, "yanchor": "bottom"},
    }


def figure(traces: list[Record], height: int, **layout: Any) -> Record:
    shared = {
        "height": height,
        "margin": {"l": 36, "r": 6, "t": 40, "b": 38},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "showlegend": False,
    }
    return {"data": traces, "layout": shared | layout}
