"""What a turbine's page shows of its power, its measures of operation and its lost energy."""

import numpy as np
import pandas as pd

from ...udfs.alarms.evidence.series import KINDS
from ...udfs.alarms.operation.energy import CAUSES
from ...udfs.core.channels import Channel
from ...udfs.core.measures import kind_of
from ...udfs.core.operating import IDLE
from ...udfs.detectors.power_curve.profile import unpack
from ...udfs.learning.power_curve import binned
from . import plotting as plot
from .farm import TurbineRows
from .plotting import AMBER, BLUE, GREEN, GRID, INK, PALE, RED, VIOLET
from .rendering import Record

CURVE_DAYS = 14
_COLOURS = dict(zip(CAUSES, (INK, GREEN, AMBER, BLUE, RED, PALE), strict=True))
_LABELS = {"stop": "stops", "underperformance": "under-performance", "unknown": "no data"}


def losses(turbine: TurbineRows, days: int) -> Record | None:
    """Return the sums of the last days. `lost` leaves out the time with no data."""
    rows = turbine.rows["energy"]
    if (rows := rows[rows["day"] >= turbine.days[-days:][0]]).empty:
        return None
    by_cause = {cause: float(rows[f"{cause}_mwh"].sum()) for cause in CAUSES}
    daily = rows[[f"{cause}_mwh" for cause in CAUSES if cause != "unknown"]].sum(axis=1)
    currency = next(iter(rows.sort_values("day")["currency"].dropna()[::-1]), None)
    is_one_currency = rows["currency"].nunique() < 2
    worth = daily * rows["price_per_mwh"].astype(float)
    return {
        "produced": float(rows["produced_mwh"].sum()),
        "lost": float(daily.sum()),
        "value": float(worth.sum()) if worth.notna().any() and is_one_currency else None,
        "currency": currency,
        "causes": {_LABELS.get(cause, cause): mwh for cause, mwh in by_cause.items() if mwh >= 0.05},
    }


def losses_chart(turbine: TurbineRows) -> Record | None:
    if (rows := turbine.rows["energy"].set_index("day")).empty:
        return None
    shown = {
        _LABELS.get(c, c): (rows[f"{c}_mwh"], _COLOURS[c]) for c in CAUSES if rows[f"{c}_mwh"].sum() >= 0.05
    }
    bars = [
        plot.daily(mwh, turbine.days, n, type="bar", marker={"color": c}) for n, (mwh, c) in shown.items()
    ]
    return plot.figure(
        bars,
        260,
        barmode="stack",
        bargap=0,
        hovermode="x unified",
        xaxis=plot.time_axis(turbine.days[0], turbine.health["as_of"]),
        yaxis={"gridcolor": GRID, "fixedrange": True, "rangemode": "nonnegative"},
        annotations=[plot.heading("Lost each day (MWh)", [], 1)],
        showlegend=True,
        legend={"orientation": "h", "y": -0.22, "traceorder": "normal"},
    )


def power_curve_chart(turbine: TurbineRows) -> Record | None:
    """Return the recent hours against the reference curve, which their profiles carry."""
    hourly, daily = unpack(turbine.rows["profiles"].sort_values("day")["profile"])
    wind = hourly["wind"].ravel()
    if not np.isfinite(wind).any():
        return None
    power, expected = ((hourly[name] * daily["rated_kw"][:, None]).ravel() for name in ("power", "expected"))
    is_limited = (hourly["held"] + hourly["ordered"] >= 0.5).ravel()
    is_normal = ~is_limited & ((hourly["normal"] >= 0.5) | (hourly["expected"] < 4 * IDLE)).ravel()
    groups = (
        ("normal", is_normal, BLUE),
        ("limited", is_limited, AMBER),
        ("stopped or iced", ~is_limited & ~is_normal, VIOLET),
    )
    points = [(name, rows & np.isfinite(wind), colour) for name, rows, colour in groups]
    traces = [
        _points(
            name, wind[rows], power[rows], mode="markers", marker={"color": colour, "size": 5, "opacity": 0.6}
        )
        for name, rows, colour in points
    ]
    traces.append(_points("reference", *binned(wind, expected, 0.5, 1, (0.5,)).T, **plot.line(INK)))
    key = [("━ reference", INK), *((f"● {name}", colour) for name, rows, colour in points if rows.any())]
    return plot.figure(
        traces,
        300,
        margin={"l": 44, "r": 6, "t": 40, "b": 44},
        xaxis={
            "gridcolor": GRID,
            "title": {"text": "wind speed in standard air (m/s)"},
            "rangemode": "tozero",
        },
        yaxis={"gridcolor": GRID},
        annotations=[plot.heading(f"Hourly power, last {CURVE_DAYS} days (kW)", key, 1)],
    )


def _points(name: str, wind: np.ndarray, power: np.ndarray, **style: object) -> Record:
    return {"name": name, "x": wind.round(1).tolist(), "y": power.round().astype(int).tolist(), **style}


def measure_traces(turbine: TurbineRows, channel: Channel) -> tuple[list[Record], list[tuple[str, str]]]:
    """Return a measure's days against its threshold, and their key."""
    rows, days = turbine.rows["operating_deviations"], turbine.days
    rows = rows[rows["signal"] == channel.name].set_index("day")
    sides = (1, -1) if KINDS[kind_of(channel.name) or ""].two_sided else (1,)
    limits: list[pd.Series] = [rows["normal"] + side * rows["threshold"] for side in sides]
    traces = [
        *(
            plot.daily(v, days, "threshold", connectgaps=True, **plot.line(RED, 1.2, "5px,3px"))
            for v in limits
        ),
        plot.daily(rows["value"], days, channel.label, **plot.dotted_line()),
        plot.marks(rows["value"][rows["ratio"] > 1], "hot day"),
    ]
    return traces, [("╍ threshold", RED), ("● counts towards an alarm", RED)][
        : 2 * bool(rows["threshold"].notna().any())
    ]
