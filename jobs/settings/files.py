"""The reviewed file of a lake's settings: reading it, writing it, and what it would change."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from ...udfs.core.errors import InputError
from .history import Entry, Held, Scope, as_text, days_of_change, held_on
from .keys import OF_A_MACHINE, OF_A_RUN, OF_AN_EXPORT, flattened, is_under, merged, nested
from .loading import parse_yaml, validated

Wanted = dict[tuple[Scope, str], str]  # JSON, by scope and key


class Change(NamedTuple):
    """`before` is what would otherwise hold, on some day from the change on. None stands for unset."""

    scope: Scope
    key: str
    before: Entry | None
    after: str | None


def read_file(path: Path) -> Wanted:
    try:
        content = parse_yaml(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give a YAML file; see docs/farms.md.") from None
    if content is None:
        raise InputError(f"{path} is empty. To take every setting away, write `fleet: {{}}`.")
    wanted: Wanted = {}
    for scope, section in _sections(content, f"{path}"):
        values = flattened(
            validated(section, f"{path}, {scope}: ").model_dump(mode="json", exclude_unset=True)
        )
        for key, value in values.items():
            if refusal := _refusal(scope, key):
                raise InputError(f"{path}, {scope}: {key} {refusal}.")
            wanted[scope, key] = as_text(value)
    return wanted


def _sections(content: Any, path: str) -> Iterator[tuple[Scope, dict[str, Any]]]:
    top = _mapping(content, path)
    if unknown := sorted(set(top) - {"fleet", "types", "farms"}):
        raise InputError(f"{path} has `{unknown[0]}` at its top. Put it under `fleet`, `types` or `farms`.")
    yield Scope(), _mapping(top.get("fleet"), f"{path}, fleet")
    for kind, section in _mapping(top.get("types"), f"{path}, types").items():
        yield Scope(kind), _mapping(section, f"{path}, type {kind}")
    for farm, section in _mapping(top.get("farms"), f"{path}, farms").items():
        own = _mapping(section, f"{path}, farm {farm}")
        turbines = _mapping(own.pop("turbines", None), f"{path}, farm {farm}, turbines")
        yield Scope(None, farm), own
        for turbine, inner in turbines.items():
            yield Scope(None, farm, turbine), _mapping(inner, f"{path}, turbine {farm} {turbine}")


def _mapping(content: Any, place: str) -> dict[str, Any]:
    if not isinstance(content, dict | None):
        raise InputError(f"{place} must hold `key: value` lines. See docs/farms.md.")
    for name in content or ():
        if not (isinstance(name, str) and name):
            raise InputError(f"{place} has a name that YAML reads as {name!r}. Write it as text, in quotes.")
    return dict(content or {})


def _refusal(scope: Scope, key: str) -> str | None:
    if is_under(key, OF_A_RUN):
        return "is needed before the lake can be read. Give it with --config or --set"
    if is_under(key, OF_AN_EXPORT):
        return "says how an export is read. Put it in an entry of `sources`, or give it to `ingest --config`"
    if key == "turbine_type" and scope.level == "type":
        return "cannot be set for a type. Set it under the farm or the turbine"
    if scope.level != "fleet" and not is_under(key, OF_A_MACHINE):
        return "is one for the whole fleet. Move it under `fleet`"
    return None


def as_file(held: Held) -> str:
    """Return the file that would change nothing."""
    parts: list[Mapping[str, Any]] = [{"fleet": {}}]
    for scope in sorted(held, key=lambda scope: scope.order):
        part = nested({key: json.loads(entry.value or "") for key, entry in sorted(held[scope].items())})
        part = {"turbines": {scope.turbine_id: part}} if scope.level == "turbine" else part
        places: dict[str, Mapping[str, Any]] = {
            "fleet": {"fleet": part},
            "type": {"types": {scope.turbine_type: part}},
        }
        parts.append(places.get(scope.level, {"farms": {scope.farm_id: part}}))
    return yaml.safe_dump(merged(*parts), allow_unicode=True, sort_keys=False)


def changes(entries: Sequence[Entry], wanted: Wanted, since: date, is_dated: bool) -> list[Change]:
    """Return what must be recorded for `wanted` to hold on every day from `since`."""
    found: dict[tuple[Scope, str], Change] = {}
    for day in [since, *(day for day in days_of_change(entries) if day > since)]:
        # An entry with no date did not hold on the days that had been judged before it.
        then = [e for e in entries if e.effective_from or not e.after_night or e.after_night.date() <= day]
        for known in (entries, then) if is_dated else (entries,):
            held = {(e.scope, e.key): e for scope in held_on(known, day).values() for e in scope.values()}
            for place in {*held, *wanted} - set(found):
                before, after = held.get(place), wanted.get(place)
                # What a config left could be taken back by that config, so the file takes it over.
                if (before and before.value) != after or (before and before.is_from_config):
                    found[place] = Change(*place, before, after)
    return sorted(found.values(), key=lambda change: (change.scope.order, change.key))
