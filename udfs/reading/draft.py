"""The config that `init` prints: what was found in an export, with the doubts marked."""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from ..core.channels import Glossary
from ..core.errors import InputError
from .files.containers import open_tables, refusing_damage
from .files.paths import find_local
from .findings import Findings
from .logs.entries import LogLayout, LogReader
from .naming.roles import TIME_ROLES
from .reader import Reader
from .records import Report
from .settings import ExportSettings
from .table import NotSuchData, RawTable
from .time.clock import time_columns

_NULL = object()  # a setting that was given as null, as opposed to one with no value yet
_MOST_FILES = 20
_MOST_LISTED = 300
_ORDER = ("farm", "rated_power_kw", *ExportSettings.model_fields)
_HINTS = {
    ("farm",): "the farm's id; --farm overrides it",
    ("rated_power_kw",): "estimated from the data unless you give it",
    ("time", "stamp"): "whether a stamp marks the start or the end of its interval",
    ("columns",): "channel: header. docs/channels.md lists the channels; null leaves one out",
    ("events", "kinds"): "failure, repair, stop, curtailment, exclusion or note; a code wins over a status",
}


def draft_config(
    paths: Sequence[str], settings: ExportSettings, glossary: Glossary, events: bool = False
) -> str:
    """Return YAML for the first table of signals and the first log among these files."""
    readers = [Reader(settings, glossary, is_log) for is_log in ((True,) if events else (False, True))]
    drafts: dict[bool, tuple[str, Findings]] = {}
    refusals: list[NotSuchData] = []
    for path in (file for text in paths for file in islice(_files(text), _MOST_FILES)):
        with refusing_damage(path):
            for table in islice(open_tables(path, settings.file), _MOST_FILES):
                try:
                    is_log, findings = _study(table, readers)
                    drafts.setdefault(is_log, (Path(getattr(table, "source", path)).name, findings))
                except NotSuchData as error:
                    refusals.append(error)
    if not drafts:
        raise (
            refusals[0]
            if refusals
            else InputError(f"{paths[0]} has no data files yet. Write some rows first.")
        )
    values: dict[tuple[str, ...], Any] = {} if False not in drafts else {("rated_power_kw",): None}
    doubts: dict[tuple[str, ...], str] = {}
    lines = []
    for is_log, (name, findings) in sorted(drafts.items(), reverse=True):
        # The log's turbine is under events.columns; `turbine` is for the signals beside it.
        values |= {
            k: v
            for k, v in findings.guesses.items()
            if not (is_log and k[0] == "turbine" and False in drafts)
        }
        doubts |= findings.doubts
        lines.append(
            f"For {name}. Load it with: rotorwatch ingest{' --events' * is_log} --config THIS_FILE FILE..."
        )
        lines += [f"Note: {remark}." for remark in findings.remarks.values() if remark]
    lines.append("Lines marked CHECK are guesses. docs/loading.md explains every setting.")
    given = dict(_flattened(settings.model_dump(exclude_defaults=True)))
    values = dict.fromkeys(doubts) | values | given
    body = _yaml(values, {key: doubt for key, doubt in doubts.items() if key not in given})
    unused = drafts[False][1].unused if False in drafts else []
    tail = ["Not loaded. To load one, give it a channel under `columns`:"] * bool(unused)
    tail += [f"  {name}" for name in unused[:_MOST_LISTED]]
    tail += [f"  and {len(unused) - _MOST_LISTED} more"] * (len(unused) > _MOST_LISTED)
    return "\n".join([*map(_comment, lines), *body, *map(_comment, tail)]) + "\n"


def _files(text: str) -> Iterator[str]:
    """Yield the files that a path names. A Delta table's newest data files stand for it."""
    for found in find_local(text):
        if found.is_table:
            data = (
                path
                for path in Path(found.path).rglob("*.parquet")
                if not {"_delta_log", "_change_data"} & set(path.parts)
            )
            yield from map(str, sorted(data, key=lambda path: -path.stat().st_mtime)[:1])
        else:
            yield found.path


def _study(table: RawTable | NotSuchData, readers: list[Reader]) -> tuple[bool, Findings]:
    """Plan a table as signals or else as a log, and return which it is."""
    if isinstance(table, NotSuchData):
        raise table
    refusals = []
    for reader in readers:
        findings = Findings(drafting=True)
        try:
            layout = reader.plan(table, findings)
        except NotSuchData as error:
            refusals.append(error)
            continue
        if isinstance(layout, LogLayout):
            # A status beside many unknown columns is a table of signals.
            if refusals and layout.is_state_changes and len(table.header) > len(layout.columns) + 5:
                break
            _list_codes(table, layout, reader.settings, findings)
        return reader.events, findings
    return _without_channels(table, readers[0], refusals[0])


def _without_channels(table: RawTable, reader: Reader, refusal: NotSuchData) -> tuple[bool, Findings]:
    """A table of signals whose names are all unknown still gets a config, for the user to fill in."""
    if reader.events or not time_columns(table, TIME_ROLES, by_content=True):
        raise refusal
    findings = Findings(drafting=True, unused=list(table.header))
    for channel in ("wind_speed", "power", "ambient_temp"):
        findings.guess(("columns", channel), None, "no header is known; name one from the list below")
    return False, findings


def _list_codes(table: RawTable, layout: LogLayout, settings: ExportSettings, findings: Findings) -> None:
    reader = LogReader(table, layout, settings, Report(0))
    for _ in reader.records([table.sample]):
        pass
    for text, kind in islice(reader.kinds.items(), _MOST_LISTED):
        doubt = "" if kind else "its meaning is not known"
        findings.guess(("events", "kinds", text), kind or layout.default_kind, doubt)
    for text, component in islice(reader.components.items(), _MOST_LISTED):
        doubt = "" if component else "no known component, so it keeps its own name"
        findings.guess(("events", "components", text), component, doubt)


def _flattened(
    settings: dict[str, Any], above: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], Any]]:
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, (*above, name))
        else:
            yield (*above, name), _NULL if value is None else value


def _yaml(
    values: dict[tuple[str, ...], Any], doubts: dict[tuple[str, ...], str], above: tuple[str, ...] = ()
) -> list[str]:
    """Write the settings below a key. One with no value is a comment, as is a section of such settings."""
    depth, lines = len(above), []
    names = list(dict.fromkeys(key[depth] for key in values if key[:depth] == above))
    if above in ((), ("columns",)):
        names = Glossary.ordered(names) if above else sorted(names, key=_ORDER.index)
    for name in names:
        key = (*above, name)
        remark = f"CHECK: {doubts[key]}" if key in doubts else _HINTS.get(key)
        is_set = any(value is not None for k, value in values.items() if k[: depth + 1] == key)
        value = "" if values.get(key) is None else f" {_scalar(values[key])}"
        lines.append(
            f"{'  ' * depth}{'' if is_set else '# '}{_scalar(name)}:{value}"
            + (f"  {_comment(remark)}" if remark else "")
        )
        if key not in values:
            lines += _yaml(values, doubts, key)
    return lines


def _scalar(value: Any) -> str:
    if value is _NULL:
        return "null"
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_/]*", value)
    if is_word and value.lower() not in ("null", "true", "false", "yes", "no", "on", "off"):
        return str(value)
    text = json.dumps(value, ensure_ascii=False)
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in text)


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)
