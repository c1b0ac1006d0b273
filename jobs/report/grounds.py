"""What a turbine's page shows of the grounds for its figures: its neighbours' likeness, and its data."""

import numpy as np

from ...udfs.core.channels import Glossary
from . import RECENT_DAYS
from . import plotting as plot
from .farm import TurbineRows
from .plotting import AMBER, BLUE, GREEN, GREY, PALE, PINK, VIOLET
from .rendering import Record


def radar_chart(turbine: TurbineRows, signal: str | None, glossary: Glossary) -> Record | None:
    """Return each neighbour's similarity, on the variables that were chosen for the signal's component."""
    pairs = [row for row in turbine.listed("similarity", "neighbour_rank") if row["gamma"] is not None]
    if not pairs:
        return None
    component = signal and glossary[signal].component
    chosen = min(
        glossary.ordered({pair["variable_set"] for pair in pairs}),
        key=lambda name: (name != signal, glossary[name].component != component),
    )
    tss = {
        (row["neighbour_id"], row["variable"]): row["tss"] for row in turbine.listed("similarity_variables")
    }
    traces, colours = [], (BLUE, AMBER, GREEN, VIOLET, GREY)
    for position, pair in enumerate(pair for pair in pairs if pair["variable_set"] == chosen):
        other = pair["neighbour_id"]
        known = [name for name in pair["variables"].split(",") if tss.get((other, name)) is not None]
        traces.append(
            {
                "type": "scatterpolar",
                "name": plot.name(other),
                "meta": {"turbine_id": other, "gamma": round(pair["gamma"], 2)},
                "theta": [
                    plot.text(glossary[name].label).replace(" ", "<br>", 1) for name in known + known[:1]
                ],
                "r": [round(tss[other, name], 3) for name in known + known[:1]],
                **plot.line(colours[position % len(colours)]),
            }
        )
    return plot.figure(
        "Similarity to each neighbour",
        traces,
        280,
        polar={
            "radialaxis": {
                "range": [0, 1],
                "dtick": 0.5,
                "tickfont": {"size": 9},
                "showline": False,
                "angle": 90,
                "tickangle": 90,
            },
            "angularaxis": {"direction": "clockwise", "tickfont": {"size": 11}, "linecolor": PALE},
        },
        margin={"l": 64, "r": 64, "t": 40, "b": 40},
        dragmode=False,
    )


def quality_chart(turbine: TurbineRows) -> Record:
    """Return each day's rows as used, sound but not of normal production, and missing or frozen."""
    expected, usable, valid = (
        turbine.daily("data_quality", f"rows_{name}", "usable") for name in ("expected", "usable", "valid")
    )
    parts = [
        ("used", usable, BLUE),
        ("calm or stopped", valid - usable, PALE),
        ("missing", expected - valid, PINK),
    ]
    bars = [plot.bars(100 * rows / expected, turbine.days, name, colour) for name, rows, colour in parts]
    return plot.figure(
        "Share of each day's data",
        bars,
        166,
        plot.key_of(bars),
        hovermode="x unified",
        xaxis=plot.time_axis(turbine.days[0], turbine.health["as_of"]),
        yaxis={"range": [0, 100], "fixedrange": True},
        annotations=[plot.heading("Share of each day (%)", 1)],
    )


def set_aside(turbine: TurbineRows) -> list[Record]:
    """Return each reason's share of the recent days' rows, the largest first."""

    def recent(column: str, reason: str) -> np.ndarray:
        return turbine.daily("data_quality", column, reason)[-RECENT_DAYS:]

    expected, reasons = np.nansum(recent("rows_expected", "usable")), []
    for (reason,) in turbine.keys("data_quality"):
        if reason != "usable" and expected and (rows := np.nansum(recent("rows_set_aside", reason))):
            named = (text for text in recent("channels", reason) if isinstance(text, str))
            channels = sorted({name for names in named for name in names.split(", ")})
            reasons.append({"reason": reason, "share": rows / expected, "channels": channels})
    return sorted(reasons, key=lambda row: -row["share"])
