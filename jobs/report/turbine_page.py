"""A turbine's page."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from ...udfs.alarms.constants import BASELINE_DETECTOR
from ...udfs.core.channels import ChannelSettings, Glossary
from ...udfs.core.turbine import WEEK
from ..settings.keys import nested
from . import RECENT_DAYS
from .charts import history_chart
from .energy import losses, losses_chart, power_curve_chart
from .farm import Days, Farm, TurbineRows
from .grid import latest_week
from .grounds import quality_chart, radar_chart, set_aside
from .rendering import Edition, Record, render
from .signals import agreement, charted_signals, flagging_lately

_CLOSE_UP_DAYS = 60
_LISTED_SIGNALS = 6


def farm_pages(frames: Mapping[str, pd.DataFrame], days: Days, edition: Edition) -> Iterator[tuple[str, str]]:
    """Yield each of a farm's turbines with its page."""
    farm, edition = Farm(frames, days), for_farm(edition, frames["turbine_settings"])
    return ((name, turbine_page(TurbineRows(farm, name), edition)) for name in farm.turbine_ids)


def for_farm(edition: Edition, settings: pd.DataFrame) -> Edition:
    """Return the edition with the channels that these rows of `turbine_settings` describe."""
    own = nested(
        {key: json.loads(value) for key, value in zip(settings["setting"], settings["value"], strict=True)}
    )
    described = {name: ChannelSettings(**said) for name, said in own.get("channels", {}).items()}
    return replace(edition, channels={**edition.channels, **described})


def turbine_page(turbine: TurbineRows, edition: Edition) -> str:
    glossary, week = edition.glossary, latest_week(turbine.farm.grids["deviations"], turbine.id)
    signals = charted_signals(turbine, week, glossary)
    suspects = {case["component"] for case in turbine.open_cases} | {turbine.health["component"]}
    rows: list[Record] = [
        row | {"flagged_by": flagging_lately(turbine, signal)} for signal, row in week.items()
    ]
    behind = [row for row in rows if glossary[row["signal"]].component in suspects - {None}]
    ranked = behind + [row for row in rows if row not in behind]
    listed = max(_LISTED_SIGNALS, len(behind))
    models = turbine.listed("model_quality", "detector")
    page = render(
        "turbine.html",
        edition,
        health=turbine.health,
        turbine=turbine,
        cases=[described(turbine, case, week, glossary) for case in turbine.open_cases],
        history=history(turbine, signals, turbine.open_cases, edition),
        untrained={model["detector"]: model for model in models if model["status"] != "trained"},
        is_thermal=bool(behind) and turbine.health["status"] == "alarm",
        listed=ranked[:listed],
        unlisted=ranked[listed:],
        scale=max([1.0, *(max(row["deviation"], row["limit"] or 0) for row in ranked)]),
        radar=radar_chart(turbine, next(iter(signals), None), glossary),
        quality=quality_chart(turbine),
        power_curve=power_curve_chart(turbine),
        losses_chart=losses_chart(turbine),
        losses=losses(turbine.listed("losses")),
        set_aside=set_aside(turbine),
        recent_days=RECENT_DAYS,
    )
    return "".join(page)


def described(turbine: TurbineRows, case: Record, week: dict[str, Record], glossary: Glossary) -> Record:
    """Return a row of `cases` with all that its card shows."""

    def rows(view: str, key: str, order: str) -> list[Record]:
        return [row for row in turbine.listed(view, order) if row[key] == case["case_id"]]

    return case | {
        "thread": rows("case_actions", "case_id", "step"),
        "checks": rows("inspections", "case_id", "step"),
        "similar": rows("similar_cases", "alarm_id", "rank"),
        "week": None if case["cleared_at"] else week.get(case["signal"]),
        "agreement": agreement(turbine, case, glossary) if case["kind"] == "alarm" else None,
        "zone": turbine.zone,
    }


def history(turbine: TurbineRows, signals: list[str], cases: list[Record], edition: Edition) -> Record:
    """Return the charts of these signals. They start close up if the first of the cases is recent."""
    models = turbine.listed("model_quality")
    is_recent = any((case["as_of"] - case["raised_at"]).days < _CLOSE_UP_DAYS - WEEK for case in cases[:1])
    return {
        "charts": {signal: history_chart(turbine, signal, edition.glossary) for signal in signals},
        "fits": {model["signal"]: model for model in models if model["detector"] == BASELINE_DETECTOR},
        "close_up_days": _CLOSE_UP_DAYS if len(turbine.days) > _CLOSE_UP_DAYS else None,
        "starts_close": is_recent and not edition.is_backtest,
    }
