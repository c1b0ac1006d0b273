"""The one way into the log of actions, which is the table `alarm_feedback`."""

import uuid
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

import pandas as pd
import pyarrow as pa

from ...udfs.core.errors import InputError
from ...udfs.core.turbine import DAY
from ..engines.base import Engine, login
from ..lake.sql_text import literal, one_of
from ..lake.tables.alarms import ALARM_FEEDBACK, ALARMS, NOTICES
from ..lake.tables.runs import FARMS
from ..spark.arrow import arrow_schema, to_arrow
from . import DATED, VERDICTS, Action

Row = dict[str, Any]
_VERDICT_OF: dict[str, str] = {action: verdict for verdict, action in VERDICTS.items()}
_MOST_NAMED = 50  # cases in a query; for more, whole tables are read


@dataclass(frozen=True)
class Entry:
    """An action that is to be recorded. One whose `action_id` is in the log already adds nothing."""

    case_id: str
    action: str
    value: str | None = None
    day: date | None = None
    remark: str | None = None
    author: str | None = None
    recorded_at: datetime | None = None
    action_id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])


def record(engine: Engine, entries: Sequence[Entry], source: str) -> list[Row]:
    """Append the new entries that make sense, in one commit, and return each as `case_actions` has it.

    `is_new` says which were appended. An append conflicts with nothing, so it waits for no night.
    """
    from ..engines.quick import view_of

    tables = _tables(engine, {entry.case_id for entry in entries})
    nights = {row["farm_id"]: row["as_of"] for row in tables[FARMS.name].to_pylist()}
    next_night = {
        row[table.key[0]]: nights[row["farm_id"]] + DAY
        for table in (ALARMS, NOTICES)
        for row in tables[table.name].select([*table.key, "farm_id"]).to_pylist()
        if nights.get(row["farm_id"])
    }
    log = tables[ALARM_FEEDBACK.name]
    known = set(zip(log["alarm_id"].to_pylist(), log["action_id"].to_pylist(), strict=True))
    times = pd.date_range(pd.Timestamp.now("UTC"), periods=len(entries), freq="us")
    rows = {
        (entry.case_id, entry.action_id): _row(entry, now, next_night.get(entry.case_id), source)
        for entry, now in zip(entries, times, strict=True)
        if (entry.case_id, entry.action_id) not in known
    }
    proposed = to_arrow(pd.DataFrame(rows.values()), log.schema)
    thread = view_of("case_actions", tables | {ALARM_FEEDBACK.name: pa.concat_tables([log, proposed])})
    judged = {(row["case_id"], row["action_id"]): row for row in thread.to_pylist()}
    if sound := {key: row for key, row in rows.items() if not judged[key]["refusal"]}:
        engine.add(ALARM_FEEDBACK, list(sound.values()))
    keys = [(entry.case_id, entry.action_id) for entry in entries]
    return [judged[key] | {"is_new": sound.pop(key, None) is not None} for key in keys]


def act(engine: Engine, entry: Entry, source: str) -> Row:
    """Record one action, or raise why it makes no sense. `undo` with no value takes back the latest."""
    if entry.action == Action.UNDO and not entry.value:
        entry = replace(entry, value=_latest(engine, entry.case_id))
    (row,) = record(engine, [entry], source)
    if row["farm_id"] is None:
        raise unknown_case(entry.case_id)
    if row["refusal"]:
        raise InputError(row["refusal"])
    return row


def entry_of(
    case_id: str, action: str, value: str | date | None, remark: str | None, author: str | None
) -> Entry:
    """Return the entry for an action with one argument, which is a day, a comment or the value."""
    if isinstance(value, date):
        return Entry(case_id, action, None, date(value.year, value.month, value.day), remark, author)
    if action == Action.COMMENT and not remark:
        return Entry(case_id, action, remark=value, author=author)
    if action not in DATED or not value:
        return Entry(case_id, action, value, None, remark, author)
    try:
        return Entry(case_id, action, None, date.fromisoformat(value.strip()), remark, author)
    except ValueError:
        raise InputError(f'"{value[:40]}" is not a day. Write it as YYYY-MM-DD.') from None


def verdict_entry(
    case_id: str, verdict: str, fault_class: str | None, remark: str | None, author: str | None
) -> Entry:
    if verdict not in VERDICTS:
        raise InputError(f'"{verdict}" is not a verdict. Choose from {", ".join(VERDICTS)}.')
    if fault_class and verdict != "confirmed":
        raise InputError(
            "A fault class goes with the verdict `confirmed`. Leave it out, or confirm the alarm."
        )
    return Entry(case_id, VERDICTS[verdict], fault_class, None, remark, author)


def unknown_case(case_id: str) -> InputError:
    return InputError(
        f'The lake has no alarm or notice "{case_id[:60]}". '
        'List the alarms with: rotorwatch sql "SELECT alarm_id, turbine_id, evidence FROM alarms"'
    )


def _latest(engine: Engine, case_id: str) -> str | None:
    found = engine.select(
        f"SELECT action_id FROM case_actions WHERE case_id = {literal(case_id)} AND status = 'stands' "
        "AND action <> 'undo' ORDER BY step DESC LIMIT 1"
    )
    return next(iter(found["action_id"].to_pylist()), None)


def _tables(engine: Engine, ids: Collection[str]) -> dict[str, pa.Table]:
    """Return what the view needs to judge actions on these cases."""

    def read(name: str, columns: str, key: str) -> pa.Table:
        chosen = one_of(key, ids) if len(ids) <= _MOST_NAMED else "true"
        return engine.select(f"SELECT {columns} FROM {name} WHERE {chosen}")

    place = "farm_id, turbine_id, component, raised_at"
    log = read(ALARM_FEEDBACK.name, ", ".join(ALARM_FEEDBACK.names), "alarm_id")
    return {
        FARMS.name: engine.select("SELECT farm_id, as_of FROM farms"),
        ALARMS.name: read(ALARMS.name, f"alarm_id, {place}", "alarm_id"),
        NOTICES.name: read(NOTICES.name, f"notice_id, kind, {place}", "notice_id"),
        ALARM_FEEDBACK.name: log.cast(arrow_schema(ALARM_FEEDBACK.ddl())),
    }


def _row(entry: Entry, now: pd.Timestamp, night: datetime | None, source: str) -> Row:
    return {
        "alarm_id": entry.case_id,
        "action_id": entry.action_id,
        "action": str(entry.action),
        "value": entry.value or None,
        "day": entry.day,
        "remark": entry.remark or None,
        "author": (entry.author or "").strip() or login() or "unknown",
        "recorded_at": pd.Timestamp(entry.recorded_at or now).tz_convert("UTC"),
        "effective_at": night,
        "source": source,
        "verdict": _VERDICT_OF.get(entry.action),
        "fault_class": entry.value or None if entry.action == Action.CONFIRM else None,
    }
