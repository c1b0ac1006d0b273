"""Asking the lake what each destination is owed.

The engine compares the alarms and runs with `notifications`, and returns only those that are owed. Each query
has a column for each destination, so their number does not grow with the destinations. Both engines must
understand them, which rules out subqueries.
"""

from collections.abc import Mapping

import pandas as pd

from ..engines.base import Engine
from ..lake.sql_text import literal, one_of
from ..settings import Destination
from .news import News, Row

# A day, and half a day for a night that starts late or is retried.
OVERDUE = pd.Timedelta(hours=36)

_ALARM = (
    "c.case_id, c.farm_id, c.turbine_id, c.component, c.severity, c.raised_at, c.cleared_at, c.evidence, "
    "c.fault_class, c.as_of, c.value_at_stake, c.currency, c.woke, c.silent_since"
)
_RUN = (
    "r.run_id, max(r.finished_at) AS finished_at, max(r.error) AS error, "
    "max(CASE WHEN r.status = 'failed' THEN r.stage END) AS failed_stage"
)


def farm_nights(engine: Engine) -> dict[str, pd.Timestamp]:
    """Return each farm's latest complete night."""
    return {row["farm_id"]: row["as_of"] for row in _rows(engine, "SELECT farm_id, as_of FROM farms")}


def new_subscriptions(
    engine: Engine, destinations: Mapping[str, Destination], farms: Mapping[str, pd.Timestamp]
) -> list[Row]:
    """Return the rows for the farms that each destination now meets. What has cleared there is history."""
    known = _rows(engine, "SELECT destination, subject FROM notifications WHERE kind = 'subscribed'")
    met = {(row["destination"], row["subject"]) for row in known}
    return [
        {"destination": name, "kind": "subscribed", "subject": farm, "as_of": night}
        for name, destination in destinations.items()
        for farm, night in farms.items()
        if farm in (destination.farms or [farm]) and (name, farm) not in met
    ]


def owed_news(engine: Engine, destinations: Mapping[str, Destination], now: pd.Timestamp) -> dict[str, News]:
    """Return each destination's news, which may be empty."""
    alarms = _alarms(engine, destinations) if destinations else {}
    watchers = [name for name, destination in destinations.items() if destination.failures]
    latest = _latest_run(engine) if watchers else None
    failures = _failures(engine, _runs_count_from(engine, watchers, now)) if latest else {}
    overdue = _overdue(engine, watchers, latest, now) if latest else {}
    return {name: News(alarms[name], failures.get(name, []), overdue.get(name)) for name in destinations}


def _rows(engine: Engine, sql: str) -> list[Row]:
    return engine.select(sql).to_pylist()


def _was_sent(name: str, kinds: str) -> str:
    """Return the test of a group of `notifications n` for a row to this destination."""
    return f"count(CASE WHEN n.destination = {literal(name)} AND n.kind IN ({kinds}) THEN 1 END) > 0"


def _any_owed(count: int) -> str:
    return " OR ".join(f"owed_{number}" for number in range(count))


def _alarms(engine: Engine, destinations: Mapping[str, Destination]) -> dict[str, list[Row]]:
    """An alarm is owed once at each severity, unless it had cleared when the destination met its farm.

    Nothing is owed of it while it is snoozed, and a reminder is when it wakes.
    """
    columns = []
    for number, (name, destination) in enumerate(destinations.items()):
        subscribed = f"coalesce(max(CASE WHEN s.destination = {literal(name)} THEN s.as_of END), c.as_of)"
        told, to_it = _was_sent(name, "c.severity, 'critical'"), f"n.destination = {literal(name)}"
        reminded = f"count(CASE WHEN {to_it} AND n.recorded_at > c.snoozed_at THEN 1 END) > 0"
        conditions = [
            one_of("c.farm_id", destination.farms) if destination.farms else "true",
            one_of("c.severity", [destination.severity, "critical"]),
            f"(NOT {told} OR (c.woke IS NOT NULL AND NOT {reminded}))",
            f"(c.cleared_at IS NULL OR c.cleared_at > {subscribed})",
        ]
        warned = _was_sent(name, "'warning'")
        columns += [f"{' AND '.join(conditions)} AS owed_{number}", f"{warned} AS warned_{number}"]
        columns.append(f"{told} AS told_{number}")
    rows = _rows(
        engine,
        f"SELECT {_ALARM}, c.cleared_at IS NOT NULL AS is_cleared, {', '.join(columns)} FROM cases c "
        "LEFT JOIN notifications n ON n.subject = c.case_id "
        "LEFT JOIN notifications s ON s.subject = c.farm_id AND s.kind = 'subscribed' "
        "WHERE c.kind = 'alarm' AND NOT (c.verdict <=> 'false') "
        "AND (c.snoozed_until IS NULL OR (c.woke IS NOT NULL AND c.state NOT IN ('cleared', 'repaired'))) "
        f"GROUP BY {_ALARM} "
        f"HAVING {_any_owed(len(destinations))} "
        "ORDER BY is_cleared, severity, farm_id, turbine_id, component, raised_at, case_id",
    )
    return {
        name: [
            row
            | {"is_reminder": row[f"told_{n}"], "is_escalated": row[f"warned_{n}"] and not row[f"told_{n}"]}
            for row in rows
            if row[f"owed_{n}"]
        ]
        for n, name in enumerate(destinations)
    }


def _latest_run(engine: Engine, having: str = "true") -> Row | None:
    rows = _rows(
        engine,
        f"SELECT {_RUN} FROM runs r WHERE r.command = 'nightly' GROUP BY r.run_id HAVING {having} "
        "ORDER BY finished_at DESC LIMIT 1",
    )
    return rows[0] if rows else None


def _runs_count_from(engine: Engine, names: list[str], now: pd.Timestamp) -> dict[str, pd.Timestamp]:
    """Return when the first run finished that each destination is to hear of.

    The run before a destination's first message counts too, or a failure of that message would lose it.
    """
    first = _rows(engine, "SELECT destination, min(recorded_at) AS began FROM notifications GROUP BY 1")
    began = dict.fromkeys(names, now) | {row["destination"]: row["began"] for row in first}
    columns = [
        f"max(CASE WHEN r.finished_at <= {literal(began[name])} THEN r.finished_at END) AS before_{number}"
        for number, name in enumerate(names)
    ]
    (ends,) = _rows(
        engine,
        f"SELECT {', '.join(columns)} FROM runs r "
        "LEFT JOIN runs later ON later.run_id = r.run_id AND later.finished_at > r.finished_at "
        "WHERE r.command = 'nightly' AND later.run_id IS NULL",
    )
    return {name: ends[f"before_{number}"] or began[name] for number, name in enumerate(names)}


def _failures(engine: Engine, since: Mapping[str, pd.Timestamp]) -> dict[str, list[Row]]:
    failed = literal("failed")
    columns = [
        f"max(r.finished_at) >= {literal(start)} AND NOT {_was_sent(name, failed)} AS owed_{number}"
        for number, (name, start) in enumerate(since.items())
    ]
    rows = _rows(
        engine,
        f"SELECT {_RUN}, {', '.join(columns)} FROM runs r LEFT JOIN notifications n ON n.subject = r.run_id "
        "WHERE r.command = 'nightly' GROUP BY r.run_id "
        f"HAVING failed_stage IS NOT NULL AND ({_any_owed(len(since))}) ORDER BY finished_at",
    )
    success = _latest_run(engine, "failed_stage IS NULL") if rows else None
    for row in rows:
        row["is_mended"] = success is not None and success["finished_at"] > row["finished_at"]
    return {name: [row for row in rows if row[f"owed_{number}"]] for number, name in enumerate(since)}


def _overdue(engine: Engine, names: list[str], latest: Row, now: pd.Timestamp) -> dict[str, Row]:
    if now - latest["finished_at"] <= OVERDUE:
        return {}
    about = f"kind = 'overdue' AND subject = {literal(latest['run_id'])}"
    told = {
        row["destination"] for row in _rows(engine, f"SELECT destination FROM notifications WHERE {about}")
    }
    return {name: latest for name in names if name not in told}
