"""The rows of the table `settings`: every change, and which of them hold on a day."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

FOR_ONE_RUN = -1  # in place of a revision


class Scope(NamedTuple):
    """Whom a setting is for. With nothing named, it is the fleet."""

    turbine_type: str | None = None
    farm_id: str | None = None
    turbine_id: str | None = None

    @property
    def level(self) -> str:
        named = {"turbine": self.turbine_id, "farm": self.farm_id, "type": self.turbine_type}
        return next((level for level, name in named.items() if name is not None), "fleet")

    @property
    def order(self) -> tuple[str, str, str]:
        return self.farm_id or "", self.turbine_id or "", self.turbine_type or ""

    def __str__(self) -> str:
        return " ".join([self.level, *filter(None, self)])


def scopes_of(farm_id: str | None, turbine_id: str | None, turbine_type: str | None) -> list[Scope]:
    """Return those that a turbine or farm lies in, from the widest to the narrowest."""
    every = Scope(), Scope(turbine_type or None), Scope(None, farm_id), Scope(None, farm_id, turbine_id)
    return list(dict.fromkeys(every))


@dataclass(frozen=True)
class Entry:
    """`value` is JSON, or None where the setting is taken away. `revision` is 0 until it is recorded."""

    scope: Scope
    key: str
    value: str | None
    effective_from: date | None = None
    source: str | None = None
    is_from_config: bool = False
    revision: int = 0
    author: str | None = None
    remark: str | None = None
    recorded_at: datetime | None = None
    after_night: datetime | None = None

    @property
    def is_lasting(self) -> bool:
        """Whether it is in the lake or on its way there, and not for one run alone."""
        return self.revision >= 0

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Entry":
        others = {name: row[name] for name in cls.__dataclass_fields__ if name not in ("scope", "key")}
        return cls(Scope(*(row[name] for name in Scope._fields)), row["setting"], **others)

    def to_row(self) -> dict[str, Any]:
        others = {name: value for name, value in vars(self).items() if name not in ("scope", "key")}
        return others | self.scope._asdict() | {"level": self.scope.level, "setting": self.key}


Held = dict[Scope, dict[str, Entry]]


def as_text(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, sort_keys=True)


def held_on(entries: Sequence[Entry], day: date = date.max) -> Held:
    """Return for each scope and key the latest recorded of the entries whose day has come."""
    latest = {(e.scope, e.key): e for e in entries if (e.effective_from or date.min) <= day}
    held: Held = {}
    for entry in latest.values():
        if entry.value is not None:
            held.setdefault(entry.scope, {})[entry.key] = entry
    return held


def days_of_change(entries: Iterable[Entry]) -> list[date]:
    return sorted({entry.effective_from for entry in entries if entry.effective_from})
