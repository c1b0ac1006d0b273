"""Each turbine's page, and its line on the fleet's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ...udfs.alarms.constants import BASELINE_DETECTOR
from ...udfs.core.turbine import WEEK
from .charts import history_chart, quality_chart, radar_chart
from .energy import losses, losses_chart, power_curve_chart
from .farm import Farm, TurbineRows
from .rendering import Edition, Record, render
from .signals import charted_signals, latest_week

RECENT_DAYS = 30
_CLOSE_UP_DAYS = 60
_LISTED_SIGNALS = 6
_SPARK_HEIGHT = 24


def farm_pages(frames: Mapping[str, pd.DataFrame], edition: Edition) -> list[tuple[Record, str]]:
    """Return for each of a farm's turbines what the fleet's page says of it, and its own page."""
    return [_page(turbine, edition) for turbine in Farm(frames, edition.days).turbines()]


def _page(turbine: TurbineRows, edition: Edition) -> tuple[Record, str]:
    glossary, week = edition.glossary, latest_week(turbine)
    signals = charted_signals(turbine, week, glossary)
    lead = signals[0] if signals else None
    suspects = {case["component"] for case in turbine.open_cases} | {turbine.health["component"]}
    behind = [row for name, row in week.items() if glossary[name].component in suspects - {None}]
    ranked = behind + [row for row in week.values() if row not in behind]
    listed = max(_LISTED_SIGNALS, len(behind))
    models = turbine.listed("model_quality", "detector")
    page = render(
        "turbine.html",
        edition,
        health=turbine.health,
        turbine=turbine,
        week=week,
        charts={signal: history_chart(turbine, signal, glossary) for signal in signals},
        fits={model["signal"]: model for model in models if model["detector"] == BASELINE_DETECTOR},
        untrained={model["detector"]: model for model in models if model["status"] != "trained"},
        is_thermal=bool(behind) and turbine.health["status"] == "alarm",
        listed=ranked[:listed],
        unlisted=ranked[listed:],
        scale=max([1.0, *(max(row["deviation"], row["limit"] or 0) for row in ranked)]),
        radar=radar_chart(turbine, lead, glossary),
        quality=quality_chart(turbine),
        power_curve=power_curve_chart(turbine),
        losses_chart=losses_chart(turbine),
        losses=losses(turbine, RECENT_DAYS),
        set_aside=_set_aside(turbine),
        recent_days=RECENT_DAYS,
        close_up_days=_CLOSE_UP_DAYS,
        starts_close=not edition.is_backtest
        and any(c["days_open"] < _CLOSE_UP_DAYS - WEEK for c in turbine.open_cases[:1]),
    )
    return _entry(turbine, lead, week), "".join(page)


def _set_aside(turbine: TurbineRows) -> list[Record]:
    """Return each reason's share of the recent days' rows, the largest first."""
    rows = turbine.rows["data_quality"]
    rows = rows[rows["day"] >= turbine.days[-RECENT_DAYS:][0]]
    expected = rows["rows_expected"][rows["reason"] == "usable"].sum()
    reasons = [
        {
            "reason": reason,
            "share": days["rows_set_aside"].sum() / expected,
            "channels": sorted({name for names in days["channels"].dropna() for name in names.split(", ")}),
        }
        for reason, days in rows[rows["reason"] != "usable"].groupby("reason")
    ]
    return sorted(reasons, key=lambda row: -row["share"])


def _entry(turbine: TurbineRows, lead: str | None, week: Mapping[str, Record]) -> Record:
    """The driver keeps one of these for each turbine, so it holds only what the fleet's page shows."""
    health = turbine.health
    said: tuple[str, ...] = (
        "component",
        "severity",
        "days_open",
        "evidence",
        "fault_class",
        "confidence",
        "verdict",
    )
    said += ("value_at_stake", "currency")
    alarms = [{name: case[name] for name in said} for case in turbine.open_cases if case["kind"] == "alarm"]
    shown = (
        "rank",
        "farm_id",
        "turbine_id",
        "status",
        "severity",
        "component",
        "reason",
        "watched",
        "unwatched",
        "coverage",
        "days_without_data",
    )
    trend, lost = None, losses(turbine, RECENT_DAYS)
    if lead in week and health["status"] in ("alarm", "watch", "sensor_fault"):
        trend = _trend(turbine.deviations[lead].tail(RECENT_DAYS).to_numpy(float), week[lead or ""])
    return {name: health[name] for name in shown} | {
        "alarms": alarms,
        "trend": trend,
        "lost": lost and [round(lost["lost"], 1), lost["value"], lost["currency"] or ""],
    }


def _trend(deviation: np.ndarray, week: Record) -> Record | None:
    """Return a sparkline: a day to each unit across, and kelvin scaled to `_SPARK_HEIGHT`."""
    days = np.flatnonzero(np.isfinite(deviation))
    if len(days) < 2:
        return None
    levels = np.r_[week["limit"] or 0, 0, deviation[days]]
    limit, _, *heights = (_SPARK_HEIGHT * (levels.max() - levels) / max(np.ptp(levels), 1)).round(1).tolist()
    points = " ".join(f"{x},{y:g}" for x, y in zip(days + RECENT_DAYS - len(deviation), heights, strict=True))
    return {"points": points, "limit": limit, "earlier": week["earlier"], "deviation": week["deviation"]}
