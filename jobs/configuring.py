"""Reading the lake's settings, and recording changes to them."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from ..udfs.core.errors import InputError
from .engines.base import Engine, login
from .engines.choosing import engine_of
from .lake.sql_text import one_of
from .lake.storage import Lake
from .lake.tables.maintenance import FAULT_CATALOGUE
from .lake.tables.settings import SETTINGS, TURBINE_SETTINGS
from .settings import Settings
from .settings.book import Book, Place, open_book
from .settings.configs import to_remember
from .settings.files import Change, Wanted, changes
from .settings.history import Entry, held_on, scopes_of

log = logging.getLogger(__name__)

_LOCK = "_configuring"


def stored_entries(engine: Engine) -> list[Entry]:
    return [
        Entry.from_row(row) for row in engine.select("SELECT * FROM settings ORDER BY revision").to_pylist()
    ]


def fleet_settings(engine: Engine, given: Settings) -> Settings:
    """Return what holds today for the whole fleet."""
    return open_book(given, stored_entries(engine)).on(pd.Timestamp.now("UTC").date()).fleet


def read_settings(lake: Lake, farms: Collection[str] = ()) -> None:
    """Give the lake its stored settings, and its configs as a run of these farms would keep them."""
    entries = stored_entries(engine_of(lake)) if lake.exists(SETTINGS) else []
    lake.book = open_book(lake.given, entries, farms).on(pd.Timestamp.now("UTC").date())


def keep_configs(lake: Lake, farms: Collection[str]) -> None:
    """Record the machine settings of the lake's configs, so that a run without them loses nothing."""
    if all(entry.revision for entry in lake.book.entries):
        return
    engine = engine_of(lake)
    with engine.lock(_LOCK):
        entries = stored_entries(engine)
        kept = to_remember(lake.given, held_on(entries), farms)
        _record(engine, entries, kept, None, None)
    for source in sorted({entry.source or "" for entry in kept}):
        log.info("The machine settings of %s are kept in the lake; see `rotorwatch settings`", source)
    read_settings(lake, farms)


def publish_settings(lake: Lake, turbines: pd.DataFrame) -> None:
    """Write what holds for these farms' turbines."""
    held = [
        (t.farm_id, t.turbine_id, e) for t in turbines.itertuples() for e in lake.book.origins(t).values()
    ]
    for source in sorted({e.source or "" for *_, e in held if e.is_from_config and not e.is_lasting}):
        log.info("%s names one farm. The others use it for this run alone; see docs/farms.md", source)
    rows = [(*ids, e.key, e.value, e.scope.level if e.is_lasting else "run", e.source) for *ids, e in held]
    if rows or lake.exists(TURBINE_SETTINGS):
        frame = pd.DataFrame(rows, columns=TURBINE_SETTINGS.names)
        lake.replace(TURBINE_SETTINGS, frame, one_of("farm_id", turbines["farm_id"]))


def publish_catalogue(lake: Lake) -> None:
    """Write the fleet's catalogue of faults, if the table holds another."""
    rows = [
        (name, entry.component, entry.title, step, check)
        for name, entry in lake.settings.catalogue.items()
        for step, check in enumerate(entry.checks, 1)
    ]
    if set(rows) != set(map(tuple, lake.read(FAULT_CATALOGUE).collect())):
        lake.replace(FAULT_CATALOGUE, pd.DataFrame(rows, columns=FAULT_CATALOGUE.names), "true")


@dataclass(frozen=True)
class Proposal:
    """What a file would change in the settings of `revision`, from the day `since` or the next night."""

    changes: list[Change]
    since: date | None
    revision: int
    warnings: list[str]


def propose(engine: Engine, wanted: Wanted, since: date | None) -> Proposal:
    entries, nights = stored_entries(engine), _nights(engine)
    first = since or min((night.date() for night in nights.values()), default=date.min)
    found = changes(entries, wanted, first, since is not None)
    after = Book(Settings(), [Entry(scope, key, value) for (scope, key), value in wanted.items()])
    warnings = _unknown_names(engine, after) + _past_prices(found, nights, since)
    return Proposal(found, since, max((entry.revision for entry in entries), default=0), warnings)


def apply(engine: Engine, proposal: Proposal, source: str, author: str | None, remark: str | None) -> None:
    """Record the changes in one commit. A night that is running goes on with what it has read."""
    with engine.lock(_LOCK):
        entries = stored_entries(engine)
        if max((entry.revision for entry in entries), default=0) != proposal.revision:
            raise InputError("The lake's settings have changed since that difference. Run the command again.")
        new = [Entry(c.scope, c.key, c.after, proposal.since, source) for c in proposal.changes]
        _record(engine, entries, new, author, remark)


def _record(
    engine: Engine, before: Sequence[Entry], new: Sequence[Entry], author: str | None, remark: str | None
) -> None:
    nights = _nights(engine)
    stamp = {
        "revision": max((entry.revision for entry in before), default=0) + 1,
        "recorded_at": pd.Timestamp.now("UTC"),
        "author": author or login(),
        "remark": remark,
    }
    latest = max(nights.values(), default=None)
    rows = [
        e.to_row() | stamp | {"after_night": nights.get(f) if (f := e.scope.farm_id) else latest} for e in new
    ]
    if rows:
        engine.add(SETTINGS, rows)


def _nights(engine: Engine) -> dict[str, pd.Timestamp]:
    return {
        row["farm_id"]: row["as_of"] for row in engine.select("SELECT farm_id, as_of FROM farms").to_pylist()
    }


def _unknown_names(engine: Engine, book: Book) -> list[str]:
    """Settings may come before a farm's data, so a name that matches nothing is no error."""
    turbines = [book.rated(row) for row in engine.select("SELECT * FROM turbines").to_pylist()]
    known = {scope for row in turbines for scope in scopes_of(*Place.of(row))}
    channels = {row["channel"] for row in engine.select("SELECT DISTINCT channel FROM channels").to_pylist()}
    named = {
        key.split(".")[1]
        for entries in book.held.values()
        for key in entries
        if key.startswith(("channels.", "muted."))
    }
    strangers = [*map(str, sorted(set(book.held) - known, key=lambda scope: scope.order))]
    strangers += [f"channel {name}" for name in sorted(named - channels) if channels]
    return [
        f"The lake has no {name}. Check the name, unless its data is still to come."
        for name in strangers
        if turbines
    ]


def _past_prices(found: Sequence[Change], nights: dict[str, pd.Timestamp], since: date | None) -> list[str]:
    """Warn of a month's price that comes too late for some of its days."""
    latest, missed = max(nights.values(), default=None), set()
    for change in found:
        month = change.key.removeprefix("energy.monthly_prices.")
        night = nights.get(change.scope.farm_id) if change.scope.farm_id else latest
        if month != change.key and night and f"{month}-01" < f"{min(night.date(), since or date.max)}":
            missed.add(month)
    return [
        f"Days of {m} that are counted keep their price. To change it, give --from {m}-01."
        for m in sorted(missed)[:1]
    ]
