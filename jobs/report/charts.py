"""The charts of a turbine's page."""

import pandas as pd

from ...udfs.alarms.constants import BASELINE_DETECTOR, HIGH_LOAD, PEAK
from ...udfs.core.channels import Channel, Glossary
from ...udfs.core.measures import COMPARED_AS, kind_of
from ..phrases import words
from . import plotting as plot
from .energy import measure_traces
from .farm import TurbineRows
from .plotting import AMBER, BLUE, GREEN, GREY, GRID, INK, PALE, PINK, RED, VIOLET
from .rendering import Record

# Pixels, from the bottom up.
_LANE, _GAP, _RESIDUAL, _LEVEL, _MARGINS = 26, 48, 170, 130, 78
_Key = list[tuple[str, str]]
_CONDITIONS = ((HIGH_LOAD, "at high load", VIOLET), (PEAK, "hottest two hours", AMBER))


def history_chart(turbine: TurbineRows, signal: str, glossary: Glossary) -> Record:
    """Return a signal's level, its residual, and its component's alarms and log, on one time axis."""
    if kind_of(signal):
        return measure_chart(turbine, signal, glossary)
    channel, scores = glossary[signal], turbine.rows["scores"]
    signal_rows = scores[(scores["signal"] == signal) & scores["actual"].notna()]
    counts = signal_rows["detector"].value_counts()
    detector = BASELINE_DETECTOR if BASELINE_DETECTOR in counts else min(counts.index[counts == counts.max()])
    estimate = signal_rows[signal_rows["detector"] == detector].set_index("day")
    level, level_key = _level(turbine, signal, estimate)
    if signal in turbine.deviations:
        title, (residual, residual_key) = (
            "Above expected (K)",
            _deviation(turbine, channel, estimate, glossary),
        )
    else:
        title, (residual, residual_key) = f"Score of {words(detector)}", _score(turbine, estimate)
    names, lanes, shapes = _timeline(turbine, channel)
    edges = pd.Series([_LANE * (len(names) + 0.5), _GAP / 4, _RESIDUAL, _GAP, _LEVEL]).cumsum()
    tops = (edges / edges.iloc[-1]).round(3).tolist()
    axis = {"gridcolor": GRID, "fixedrange": True}
    unit = f" ({channel.unit})" if channel.unit else ""
    return plot.figure(
        [
            *level,
            *(trace | {"yaxis": "y2"} for trace in residual),
            *(trace | {"yaxis": "y3"} for trace in lanes),
        ],
        int(edges.iloc[-1]) + _MARGINS,
        xaxis=plot.time_axis(turbine.days[0], turbine.health["as_of"], anchor="y3"),
        yaxis=axis | {"domain": [tops[3], 1], "zeroline": False},
        yaxis2=axis | {"domain": tops[1:3], "zerolinecolor": GREY},
        yaxis3=plot.lane_axis(names, domain=[0, tops[0]]),
        annotations=[
            plot.heading(f"{channel.label}, daily{unit}", level_key, 1),
            plot.heading(title, residual_key, tops[2]),
        ],
        shapes=shapes,
        hovermode="x unified",
    )


def _level(turbine: TurbineRows, signal: str, estimate: pd.DataFrame) -> tuple[list[Record], _Key]:
    measured_nearby = turbine.farm.measured(signal, turbine.neighbours)
    traces = [
        plot.daily(estimate["expected"], turbine.days, "expected", **plot.line(BLUE)),
        plot.daily(estimate["actual"], turbine.days, "measured", **plot.dotted_line()),
    ]
    key = [("━ measured", INK), ("━ expected", BLUE)]
    if measured_nearby.empty:
        return traces, key
    neighbours = plot.daily(measured_nearby, turbine.days, "neighbours", **plot.line(GREY, 1, "dot"))
    return [neighbours, *traces], [*key, ("┅ neighbours", GREY)]


def measure_chart(turbine: TurbineRows, signal: str, glossary: Glossary) -> Record:
    """Return a measure of operation, and its component's alarms and log."""
    channel = glossary[signal]
    (traces, key), (names, lanes, shapes) = measure_traces(turbine, channel), _timeline(turbine, channel)
    edges = pd.Series([_LANE * (len(names) + 0.5), _GAP / 4, _RESIDUAL + _GAP]).cumsum()
    tops = (edges / edges.iloc[-1]).round(3).tolist()
    return plot.figure(
        [*traces, *(trace | {"yaxis": "y2"} for trace in lanes)],
        int(edges.iloc[-1]) + _MARGINS,
        xaxis=plot.time_axis(turbine.days[0], turbine.health["as_of"], anchor="y2"),
        yaxis={"gridcolor": GRID, "fixedrange": True, "domain": tops[1:], "zerolinecolor": GREY},
        yaxis2=plot.lane_axis(names, domain=[0, tops[0]]),
        annotations=[plot.heading(f"{channel.label} ({channel.unit})", key, 1)],
        shapes=shapes,
        hovermode="x unified",
    )


def _deviation(
    turbine: TurbineRows, channel: Channel, estimate: pd.DataFrame, glossary: Glossary
) -> tuple[list[Record], _Key]:
    """Chart measured less expected, which is what the evidence quotes, against what the tests allow."""
    rows, days = turbine.rows["deviations"], turbine.days
    judged = rows[rows["signal"] == channel.name].set_index("day")
    residual = estimate["actual"] - estimate["expected"]
    siblings = [
        plot.daily(turbine.deviations[signal], days, glossary[signal].label, **plot.line(GREEN, 0.8))
        for signal in turbine.deviations
        if signal != channel.name and channel.component and glossary[signal].component == channel.component
    ]
    # The threshold is measured from the signal's baseline and the neighbours' deviation.
    limit = judged["threshold"] + judged["neighbour_deviation"].fillna(0) + residual - judged["deviation"]
    quoted = " ".join(case["evidence"] for case in turbine.cases if case["signal"] == channel.name)
    conditions = [(name, estimate[column], colour) for column, name, colour in _CONDITIONS if name in quoted]
    traces = [
        *siblings,
        plot.daily(judged["neighbour_deviation"], days, "neighbours", **plot.line(GREY, 1, "dot")),
        plot.daily(limit, days, "threshold", connectgaps=True, **plot.line(RED, 1.2, "5px,3px")),
        *(plot.daily(values, days, name, **plot.dotted_line(colour)) for name, values, colour in conditions),
        plot.daily(residual, days, channel.label, **plot.dotted_line()),
        plot.marks(residual.reindex(judged.index[judged["ratio"] > 1]), "hot day"),
    ]
    return traces, [
        ("╍ threshold", RED),
        ("● hot day", RED),
        *((f"─ {name}", colour) for name, _, colour in conditions),
        *[("─ sibling sensors", GREEN)][: len(siblings)],
    ]


def _score(turbine: TurbineRows, estimate: pd.DataFrame) -> tuple[list[Record], _Key]:
    traces = [
        plot.daily(
            estimate["threshold"],
            turbine.days,
            "threshold",
            connectgaps=True,
            **plot.line(RED, 1.2, "5px,3px"),
        ),
        plot.daily(estimate["score"], turbine.days, "score", **plot.dotted_line()),
        plot.marks(estimate["score"][estimate["is_abnormal"].eq(True)], "abnormal"),
    ]
    return traces, [("╍ threshold", RED), ("● abnormal day", RED)]


def _timeline(turbine: TurbineRows, channel: Channel) -> tuple[list[str], list[Record], list[Record]]:
    """Return the lanes' names, their traces, and the shapes that run through all panels."""
    cases = [
        case
        for case in turbine.cases
        if channel.name in (case["signal"], COMPARED_AS.get(case["signal"]))
        or (case["kind"] == "alarm" and case["component"] == channel.component)
    ]
    events = [event for event in turbine.events if event["component"] in (channel.component, None)]
    traces, shapes = [], []
    for case in cases:
        start, end, colour = case["raised_at"], case["cleared_at"] or case["as_of"], plot.case_colour(case)
        traces.append(plot.span(start, end, 0, colour, f"{words(case['kind'])}: {case['evidence']}"))
        shapes.append(_shape("rect", start, end, fillcolor=colour, opacity=0.09, line={"width": 0}))
    traces.append(plot.event_marks(events, [0] * len(events)))
    # Labels of failures that are close together would overlap, so only the latest has one.
    label = {"text": "failure", "textposition": "end", "textangle": 0, "xanchor": "right", "yanchor": "top"}
    for moment in (event["started_at"] for event in events if event["kind"] == "failure"):
        shapes.append(_shape("line", moment, moment, line={"color": INK, "width": 1}, label=label))
        label = {}
    scores = turbine.rows["scores"]
    flagged = scores[scores["is_abnormal"].eq(True) & (scores["signal"] == channel.name)]
    names = ["alarms and log"]
    for detector, days in flagged.groupby("detector")["day"]:
        traces.append(plot.marks(pd.Series(len(names), days), detector, color=GREY, symbol="square", size=5))
        names.append(f"flagged by {words(detector)}")
    return names, traces, shapes


def _shape(kind: str, start: pd.Timestamp, end: pd.Timestamp, **style: object) -> Record:
    place = {"x0": plot.stamp(start), "x1": plot.stamp(end), "yref": "paper", "y0": 0, "y1": 1}
    return {"type": kind, "layer": "below", **place, **style}


def radar_chart(turbine: TurbineRows, signal: str | None, glossary: Glossary) -> Record | None:
    """Return each neighbour's similarity, on the variables that were chosen for the signal's component."""
    pairs = turbine.rows["similarity"].dropna(subset="gamma").sort_values("neighbour_rank")
    if pairs.empty:
        return None
    component = signal and glossary[signal].component
    chosen = min(
        glossary.ordered(pairs["variable_set"].unique()),
        key=lambda name: (name != signal, glossary[name].component != component),
    )
    pairs = pairs[pairs["variable_set"] == chosen]
    tss = (
        turbine.rows["similarity_variables"]
        .dropna(subset="tss")
        .set_index(["neighbour_id", "variable"])["tss"]
        .to_dict()
    )
    traces, colours = [], (BLUE, AMBER, GREEN, VIOLET, GREY)
    for position, pair in enumerate(pairs.itertuples()):
        known = [name for name in pair.variables.split(",") if (pair.neighbour_id, name) in tss]
        traces.append(
            {
                "type": "scatterpolar",
                "name": plot.text(pair.neighbour_id),
                "meta": {"turbine_id": pair.neighbour_id, "gamma": round(pair.gamma, 2)},
                "theta": [
                    plot.text(glossary[name].label).replace(" ", "<br>", 1) for name in known + known[:1]
                ],
                "r": [round(tss[pair.neighbour_id, name], 3) for name in known + known[:1]],
                **plot.line(colours[position % len(colours)]),
            }
        )
    return plot.figure(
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
    rows = turbine.rows["data_quality"]
    counts = rows[rows["reason"] == "usable"].set_index("day")
    usable, valid = (100 * counts[name] / counts["rows_expected"] for name in ("rows_usable", "rows_valid"))
    parts = [
        ("used", usable, BLUE),
        ("calm or stopped", valid - usable, PALE),
        ("missing", 100 - valid, PINK),
    ]
    return plot.figure(
        [plot.daily(share, turbine.days, name, type="bar", marker={"color": c}) for name, share, c in parts],
        180,
        barmode="stack",
        bargap=0,
        hovermode="x unified",
        xaxis=plot.time_axis(turbine.days[0], turbine.health["as_of"]),
        yaxis={"range": [0, 100], "fixedrange": True},
        annotations=[
            plot.heading(
                "Share of each day (%)",
                [(f"■ {n}", {PALE: GREY, PINK: RED}.get(c, c)) for n, _, c in parts],
                1,
            )
        ],
    )
