"""Loading a maintenance system's export into the log of actions."""

import hashlib
import json
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from ...udfs.reading.logs.work_orders import Line, read_work_orders
from ...udfs.reading.settings import ExportSettings
from ..engines.base import Engine
from . import Action
from .log import Entry, record

# A later one of these takes the place of an earlier.
_STATES = (Action.ASSIGN, Action.DUE, Action.SNOOZE)


@dataclass
class Loaded:
    """`unmatched` are the work orders that no case has, and `refused` says where and why."""

    recorded: int = 0
    known: int = 0
    unmatched: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def load_actions(engine: Engine, path: str, settings: ExportSettings, author: str | None) -> Loaded:
    """Record what the file says that the log lacks. A line that makes no sense holds up no other."""
    lines, notes = read_work_orders(path, settings)
    loaded = Loaded(notes=notes)
    standing = engine.select(
        "SELECT case_id, action, value, day, remark FROM case_actions WHERE status = 'stands' ORDER BY step"
    ).to_pylist()
    said = {_topic(Entry(**row)): (row["value"], row["day"]) for row in standing}
    cases_of = defaultdict(set)
    for row in (row for row in standing if row["action"] == Action.WORK_ORDER):
        cases_of[row["value"].casefold()].add(row["case_id"])
    for line in lines:
        if line.case_id and line.work_order:
            cases_of[line.work_order.casefold()].add(line.case_id)
    entries, places = [], []
    for line in lines:
        cases = [line.case_id] if line.case_id else sorted(cases_of[(line.work_order or "").casefold()])
        if line.problem:
            loaded.refused.append(f"{line.place}: {line.problem}")
        elif not cases:
            loaded.unmatched.append(line.work_order or "")
        else:
            for entry in (entry for case_id in cases for entry in _entries(line, case_id, author)):
                # An export of the present state says the same things again under a later time.
                if not line.is_an_action and said.get(_topic(entry)) == (entry.value, entry.day):
                    loaded.known += 1
                    continue
                said[_topic(entry)] = entry.value, entry.day
                entries.append(entry)
                places.append(line.place)
    source = path.rpartition("/")[2]
    for place, row in zip(places, record(engine, entries, source) if entries else [], strict=True):
        if row["refusal"]:
            loaded.refused.append(f"{place}: {row['refusal']}")
        loaded.recorded += row["is_new"]
        loaded.known += not (row["is_new"] or row["refusal"])
    loaded.refused = list(dict.fromkeys(loaded.refused))
    return loaded


def _entries(line: Line, case_id: str, author: str | None) -> list[Entry]:
    """An entry's id comes from its content, so that a second load adds nothing, even after an undo."""
    entries = [Entry(case_id, *said, line.author or author, line.recorded_at) for said in line.actions]
    return [replace(entry, action_id=_id_of(entry, line.is_an_action)) for entry in entries]


def _id_of(entry: Entry, is_an_action: bool) -> str:
    when = entry.recorded_at if is_an_action or entry.action in _STATES else None
    content = json.dumps(
        [entry.case_id, entry.action, entry.value, entry.day, entry.remark, when], default=str
    )
    return hashlib.sha256(content.encode()).hexdigest()[:12]


def _topic(entry: Entry) -> tuple[Any, ...]:
    if entry.action in _STATES:
        return entry.case_id, entry.action
    return (
        entry.case_id,
        entry.action,
        entry.value,
        entry.day,
        entry.action == Action.COMMENT and entry.remark,
    )
