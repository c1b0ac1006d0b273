"""The settings that hold for each turbine: the lake's, with a run's own laid over them."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from ...udfs.alarms.machines import Machine
from ...udfs.core.channels import KNOWN_CHANNELS, Glossary
from ...udfs.reading.settings import ExportSettings
from ...udfs.tasks.settings import machine_of
from .configs import machine_entries, named_configs, to_remember
from .history import FOR_ONE_RUN, Entry, Held, Scope, as_text, days_of_change, held_on, scopes_of
from .keys import OF_A_MACHINE, RATINGS, flattened, is_under, merged, nested
from .loading import validated
from .model import Settings


class Placed(Protocol):
    """A `Turbine`, or a row of `turbines`."""

    @property
    def farm_id(self) -> str: ...
    @property
    def turbine_id(self) -> str: ...
    @property
    def turbine_type(self) -> str: ...


class Place(NamedTuple):
    farm_id: str
    turbine_id: str
    turbine_type: str

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> "Place":
        return cls(*(row[name] for name in cls._fields))


@dataclass(frozen=True)
class Book:
    """The settings for the data of one `day`. `entries` are in the order in which they were recorded.

    It is small, and goes to the executors whole.
    """

    given: Settings
    entries: Sequence[Entry] = ()
    day: date = date.max
    _settings: dict[tuple[Scope, ...], Settings] = field(default_factory=dict, init=False, compare=False)
    _days: dict[date, "Book"] = field(default_factory=dict, init=False, compare=False)

    def on(self, day: date) -> "Book":
        if day not in self._days:
            self._days[day] = replace(self, day=day)
        return self._days[day]

    @cached_property
    def revision(self) -> int:
        return max((entry.revision for entry in self.entries), default=0)

    @cached_property
    def held(self) -> Held:
        return held_on(self.entries, self.day)

    @cached_property
    def fleet(self) -> Settings:
        """What is one for the whole fleet. For the classifier, it describes every farm's own channels too."""
        described = (
            e for scope in self.held.values() for e in scope.values() if e.key.startswith("channels.")
        )
        narrower = [entry for entry in described if entry.key.split(".")[1] not in KNOWN_CHANNELS]
        stored = _content([*narrower, *self.held.get(Scope(), {}).values()], but=RATINGS)
        if not stored:
            return self.given
        return validated(merged(stored, self.given.model_dump(exclude_unset=True))).made_of(
            *self.given.parts()
        )

    def of(self, turbine: Placed) -> Settings:
        scopes = self._scopes(turbine)
        if scopes not in self._settings:
            shared = flattened(self.fleet.model_dump(exclude_unset=True, exclude={"spark"}))
            shared = {key: value for key, value in shared.items() if not is_under(key, OF_A_MACHINE)}
            self._settings[scopes] = validated(
                merged(nested(shared), _content(self.origins(turbine).values()))
            )
        return self._settings[scopes]

    def origins(self, turbine: Placed) -> dict[str, Entry]:
        """Return by key the entry that wins, of the machine settings that are not left at their default."""
        scopes, found = self._scopes(turbine), dict[str, Entry]()
        given, own = {c.name for c in self.given.parts()[0]}, self.held.get(Scope(None, turbine.farm_id), {})
        borrowed = self._borrowed if all(e.is_from_config and e.source in given for e in own.values()) else {}
        for layer in (borrowed, *(self.held[scope] for scope in scopes), self._overrides):
            if "energy.price_per_mwh" in layer:  # which replaces a wider level's monthly prices too
                found = {k: e for k, e in found.items() if not is_under(k, ("energy.monthly_prices",))}
            found |= {key: entry for key, entry in layer.items() if is_under(key, OF_A_MACHINE)}
        return found

    def rated(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """Return a row of `turbines` with the ratings that are set for it, which may include its type."""
        typed = Place.of({**row, **self.ratings(Place.of(row))})
        return {**row, **self.ratings(typed)}

    def ratings(self, turbine: Placed) -> dict[str, Any]:
        """Return the columns of `turbines` that its settings give."""
        said = _content(entry for key, entry in self.origins(turbine).items() if key in RATINGS)
        ratings = {key: value for key, value in said.items() if value is not None}
        return ratings | ({"is_rating_estimated": False} if "rated_power_kw" in ratings else {})

    def glossary(self, turbines: Iterable[Placed]) -> Glossary:
        """Return one that describes the channels of all these turbines."""
        return Glossary({name: c for turbine in turbines for name, c in self.of(turbine).channels.items()})

    def glossary_for_loading(self, export: ExportSettings) -> Glossary:
        """Return the farm's. The run's configs describe an export, whichever farm they name."""
        row = {"farm_id": export.farm or "", "turbine_id": "", "turbine_type": export.turbine_type or ""}
        return Glossary(self.of(Place.of(self.rated(row))).channels | self.given.channels)

    def machine(self, turbine: Placed, seen: int) -> Machine:
        """`seen` is the revision that its farm's latest night read."""
        own = set(scopes_of(turbine.farm_id, turbine.turbine_id, turbine.turbine_type))
        prices = [entry for entry in self._dated_prices if entry.scope in own]
        days = [date.min, *days_of_change(prices)]
        return replace(
            machine_of(self.of(turbine)),
            tariffs=[(day, self.on(day).of(turbine).energy) for day in days if day <= self.day],
            turbine_type=turbine.turbine_type,
            repriced_from=min(days_of_change(e for e in prices if e.revision > seen), default=date.max),
        )

    def changed_from(self, turbine: Placed, seen: int) -> date | None:
        """Return the earliest day that a change after this revision asks to hold from."""
        own = scopes_of(turbine.farm_id, turbine.turbine_id, turbine.turbine_type)
        return min(
            (day for s in own for revision, day in self._dated.get(s, ()) if revision > seen), default=None
        )

    def _scopes(self, turbine: Placed) -> tuple[Scope, ...]:
        every = scopes_of(turbine.farm_id, turbine.turbine_id, turbine.turbine_type)
        return tuple(scope for scope in every if scope in self.held)

    @cached_property
    def _dated(self) -> dict[Scope, set[tuple[int, date]]]:
        dated: dict[Scope, set[tuple[int, date]]] = {}
        for entry in self.entries:
            if entry.effective_from and is_under(entry.key, OF_A_MACHINE):
                dated.setdefault(entry.scope, set()).add((entry.revision, entry.effective_from))
        return dated

    @cached_property
    def _dated_prices(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.effective_from and is_under(entry.key, ("energy",))]

    @cached_property
    def _borrowed(self) -> dict[str, Entry]:
        """Configs that name one farm also serve, for this run, those with no settings of their own."""
        configs, named = named_configs(self.given)
        entries = machine_entries(configs, Scope()) if len(named) == 1 else {}
        return {key: replace(entry, revision=FOR_ONE_RUN) for key, entry in entries.items()}

    @cached_property
    def _overrides(self) -> dict[str, Entry]:
        values, said = flattened(self.given.model_dump(mode="json")), flattened(self.given.parts()[1])
        return {
            key: Entry(Scope(), key, as_text(values[key]), source="--set", revision=FOR_ONE_RUN)
            for key in said
            if key in values and key not in RATINGS
        }


def open_book(given: Settings, stored: Sequence[Entry] = (), farms: Collection[str] = ()) -> Book:
    """Return the stored settings as a run of these farms, or all, would leave them."""
    return Book(given, [*stored, *to_remember(given, held_on(stored), farms)])


def _content(entries: Iterable[Entry], but: tuple[str, ...] = ()) -> dict[str, Any]:
    return nested({e.key: json.loads(e.value or "null") for e in entries if e.key not in but})
