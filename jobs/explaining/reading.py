"""Reading one turbine's evidence around a day."""

from collections.abc import Sequence

import pandas as pd

from ...udfs.core.errors import InputError
from ...udfs.core.turbine import DAY
from ..engines.base import Engine
from ..engines.choosing import engine_of
from ..lake.sql_text import days_between, literal
from ..lake.storage import Lake
from ..output import frame_records
from ..planning.dates import DateLike, parse_night
from ..spark.arrow import to_pandas
from .explanation import DAYS_AFTER, DAYS_BEFORE, Explanation
from .turbines import find_turbine, rows_of

_SERIES = ["signal", "detector", "measure", "view"]


def explain(
    lake: Lake,
    turbine_id: str,
    component: str | None = None,
    day: DateLike | None = None,
    farm: str | None = None,
) -> Explanation:
    """Return what a turbine was judged on after a day. Print it, or read its frames.

    Args:
        lake: From `open_lake`, or the `lake` of a backtest.
        turbine_id: The turbine.
        component: Only this one, such as `gearbox`. Unset: all.
        day: A UTC day of data, as a date or `YYYY-MM-DD`. Unset: the latest that has been judged.
        farm: Its farm, if several have a turbine of that id.

    Raises:
        InputError: If nothing is stored of that turbine, component or day.
    """
    return read_explanation(engine_of(lake), turbine_id, component, day, [farm] if farm else [])


def read_explanation(
    engine: Engine, turbine_id: str, component: str | None, day: DateLike | None, farms: Sequence[str]
) -> Explanation:
    asked = None if day is None else parse_night(day, "--day")
    turbine = find_turbine(engine, turbine_id, farms)
    last: pd.Timestamp = asked or turbine["day"]
    own, shared = rows_of(turbine), rows_of(turbine, with_farm=True)
    first, end = last - (DAYS_BEFORE - 1) * DAY, last + DAY

    def read(table: str, where: str) -> pd.DataFrame:
        return to_pandas(engine.select(f"SELECT * FROM {table} WHERE {where}"))

    health = read("turbine_health", f"{own} AND {days_between(last, end)}")
    if health.empty or last > turbine["day"]:
        since = engine.select(f"SELECT min(day) AS since FROM turbine_health WHERE {own}")["since"][0]
        raise InputError(
            f'No night has judged "{turbine_id}" on {last:%Y-%m-%d}. Give a --day from {since} to '
            f"{turbine['day']:%Y-%m-%d}, or replay earlier ones with `rotorwatch backtest`."
        )
    lately, later = f"{own} AND {days_between(first, end)}", literal(end + DAYS_AFTER * DAY)
    evidence, state = read("evidence", lately).sort_values("day"), frame_records(health)[0]
    quality = read("data_quality", lately).sort_values(["day", "reason"])
    events = read(
        "events", f"{shared} AND started_at < {later} AND coalesce(ended_at, started_at) >= {literal(first)}"
    )
    cases = read(
        "cases",
        f"{shared} AND raised_at <= {later} AND (cleared_at IS NULL OR cleared_at > {literal(first)})",
    )
    if component is not None:
        known = {*_components(engine, own), *events["component"].dropna(), *cases["component"].dropna()}
        if component not in known:
            raise InputError(
                f'No signal of a component "{component}" has been scored on "{turbine_id}", so no fault '
                f"of it could show. These have been: {', '.join(sorted(known)) or 'none'}."
            )
        evidence = evidence[evidence["component"] == component]
        events, cases = (rows[rows["component"].fillna(component) == component] for rows in (events, cases))
    tests = evidence.drop_duplicates(_SERIES, keep="last")
    closest = read("closest_tests", lately + (f" AND component = {literal(component)}" if component else ""))
    frames = (
        tests.sort_values(["has_vote", "ratio", *_SERIES], ascending=[False, False, *[True] * len(_SERIES)]),
        closest.sort_values(["day", "component"]),
        quality,
        events.sort_values(["started_at", "event_id"]),
        cases.sort_values(["raised_at", "case_id"]),
    )
    return Explanation(component, state, *(rows.reset_index(drop=True) for rows in frames))


def _components(engine: Engine, own: str) -> list[str]:
    found = engine.select(f"SELECT DISTINCT component FROM evidence WHERE {own} AND component IS NOT NULL")
    return list(found["component"].to_pylist())
