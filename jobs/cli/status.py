"""The fleet by rank, and one turbine, as they are printed."""

from collections import Counter
from collections.abc import Sequence
from typing import Any, TextIO

import pandas as pd

from ...udfs.alarms.constants import CAUTIOUS
from ...udfs.core.errors import InputError
from ...udfs.core.turbine import DAY
from ..engines.base import Engine
from ..lake.sql_text import literal
from ..spark.arrow import to_pandas
from .output import frame_rows, printable, write_table

_SHOWN, _LISTED_GAPS, _RECENT_DAYS = 20, 10, 7


def print_ranking(engine: Engine, out: TextIO, farms: Sequence[str] = (), everything: bool = False) -> None:
    columns = ["rank", "farm_id", "turbine_id", "status", "severity", "component", "reason"]
    health = _health(engine, farms)
    if health.empty:
        print("No night has been completed yet.", file=out)
        return
    shown = health if everything else health.head(_SHOWN)
    write_table(columns, frame_rows(shown[columns]), out)
    statuses = ", ".join(f"{count} {status}" for status, count in Counter(health["status"]).items())
    rest = " `rotorwatch status --all` lists them all." if len(health) > len(shown) else ""
    print(f"\nAs of {health['as_of'].max():%Y-%m-%d}: {statuses}.{rest}", file=out)
    for farm, night in health.groupby("farm_id")["as_of"].max().items():
        if night < health["as_of"].max():
            print(f"{printable(farm)} is behind, at {night:%Y-%m-%d}.", file=out)
    for gap, turbines in commonest_gaps(health).items():
        print(f"Not fully watched, {turbines} of {len(health)} turbines: {printable(gap)}", file=out)
    if cautious := count_cautious(health):
        print(
            f"{cautious} of {len(health)} turbines have wider thresholds for now; see fleet_health.caution.",
            file=out,
        )


def commonest_gaps(health: pd.DataFrame) -> dict[str, int]:
    """Count the turbines that have each of the commonest gaps."""
    return dict(Counter(health["unwatched"].dropna()).most_common(_LISTED_GAPS))


def count_cautious(health: pd.DataFrame) -> int:
    return int((health["caution"] >= CAUTIOUS).sum())


def _health(engine: Engine, farms: Sequence[str]) -> pd.DataFrame:
    health = to_pandas(engine.select("SELECT * FROM fleet_health ORDER BY rank"))
    for farm in sorted(set(farms) - set(health["farm_id"])):
        known = ", ".join(sorted(set(health["farm_id"]))[:_SHOWN]) or "none"
        raise InputError(f'No night has judged a farm "{farm}". Those that have been: {known}.')
    return health[health["farm_id"].isin(farms)] if farms else health


def print_turbine(engine: Engine, out: TextIO, turbine_id: str, farms: Sequence[str] = ()) -> None:
    turbine = _the_turbine(_health(engine, farms), turbine_id)
    farm, named = f"farm_id = {literal(turbine['farm_id'])}", f"turbine_id = {literal(turbine_id)}"
    first, last = (literal((turbine["day"] - days * DAY).date()) for days in (_RECENT_DAYS - 1, 0))
    days = engine.select(
        f"SELECT status FROM turbine_health WHERE {farm} AND {named} AND day BETWEEN {first} AND {last} "
        "ORDER BY day"
    )
    title = "{farm_id} {turbine_id}: {status}, rank {rank}, as of {as_of:%Y-%m-%d}".format_map(turbine)
    facts = {
        "Reason": turbine["reason"],
        "Last days": ", ".join(days["status"].to_pylist()),
        "Last data": _day(turbine["last_data_day"]),
        "Coverage": turbine["coverage"] is not None and f"{turbine['coverage']:.0%} of the last week",
        "Watched": turbine["watched"],
        "Sensitivity": turbine["sensitivity"],
        "Not watched": turbine["unwatched"],
        "Out of reach": turbine["out_of_reach"],
    }
    _print_facts(title, facts, out)
    cases = engine.select(
        f"SELECT * FROM cases WHERE {farm} AND ({named} OR turbine_id IS NULL) AND cleared_at IS NULL "
        "ORDER BY kind <> 'alarm', severity, raised_at"
    )
    for case in cases.to_pylist():
        confidence = "" if case["confidence"] is None else f" ({case['confidence']:.0%})"
        facts = {
            "Raised": _day(case["raised_at"]),
            "Evidence": case["evidence"],
            "Silent since": _day(case["silent_since"]),
            "Diagnosis": case["fault_class"] and case["fault_class"] + confidence,
            "Trips": _day(case["trip_at"]),
            "Lost": case["lost_mwh"] and f"{case['lost_mwh']:.1f} MWh",
            "Verdict": ", ".join(filter(None, [case["verdict"], case["author"], case["remark"]])),
        }
        about = ", ".join(filter(None, [case["component"], case["severity"]]))
        print(file=out)
        _print_facts(f"{case['kind']} {case['case_id']}: {about}", facts, out)


def _the_turbine(health: pd.DataFrame, turbine_id: str) -> dict[str, Any]:
    found = health[health["turbine_id"] == turbine_id]
    if found.empty:
        known = ", ".join(sorted(set(health["turbine_id"]))[:_SHOWN]) or "none"
        raise InputError(f'No night has judged a turbine "{turbine_id}". Some that have been: {known}.')
    if len(found) > 1:
        farms = ", ".join(sorted(found["farm_id"])[:_SHOWN])
        raise InputError(
            f'{len(found)} farms have a turbine "{turbine_id}". Choose one with --farm: {farms}.'
        )
    return dict(zip(found.columns, next(iter(frame_rows(found))), strict=True))


def _day(moment: Any) -> str | None:
    return None if moment is None else f"{moment:%Y-%m-%d}"


def _print_facts(title: str, facts: dict[str, Any], out: TextIO) -> None:
    print(printable(title), file=out)
    for label, text in facts.items():
        if text:
            print(f"  {label:<13}{' '.join(printable(text).split())}", file=out)
