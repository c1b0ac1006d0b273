"""The commands `configure` and `settings`."""

import json
import sys
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ....udfs.core.errors import InputError
from ...planning.dates import parse_night
from ...settings import load_settings
from ..options import (
    DEFAULT_LAKE,
    ConfigOption,
    EngineName,
    EngineOption,
    LakeOption,
    SetOption,
    connect,
    may_exist,
    open_engine,
)

if TYPE_CHECKING:
    from ...settings.book import Book
    from ...settings.files import Change
    from ...settings.history import Entry


def configure(
    file: Annotated[Path, typer.Argument(help="All of the lake's settings, as in docs/farms.md.")],
    since: Annotated[
        str | None,
        typer.Option(
            "--from", metavar="DATE", help="The first day; a past one is made again. Unset: the next night."
        ),
    ] = None,
    yes: Annotated[bool, typer.Option("--yes", help="Apply the difference without asking.")] = False,
    remark: Annotated[str | None, typer.Option(metavar="TEXT", help="Kept with the change.")] = None,
    author: Annotated[str | None, typer.Option(metavar="NAME", help="Unset: your login.")] = None,
    engine: EngineOption = EngineName.AUTO,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Show how a file differs from the lake's settings, then make it theirs."""
    from ...settings.files import read_file

    given, wanted = load_settings(config or (), overrides or ()), read_file(file)
    day = None if since is None else parse_night(since, "--from").date()
    from ...configuring import apply, propose
    from ...engines.choosing import engine_of
    from ...output import printable, write_table

    # A lake that pulls all its data from `sources` begins with its settings.
    is_new = not may_exist(lake, given) and any(key == "sources" for _, key in wanted)
    opened = engine_of(connect(lake, given)) if is_new else open_engine(lake, given, engine)
    proposal = propose(opened, wanted, day)
    for warning in proposal.warnings:
        print(f"Warning: {printable(warning)}", file=sys.stderr)
    if not proposal.changes:
        print("Nothing would change.")
        return
    write_table(["for", "setting", "before", "after"], map(_line, proposal.changes), sys.stdout)
    when = f"from {day}" if day else "from the next night"
    if not (yes or (sys.stdin.isatty() and typer.confirm(f"Apply this {when}?", err=True))):
        print("Nothing was changed. Add --yes to apply this.")
        return
    apply(opened, proposal, file.name, author, remark)
    print(f"Revision {proposal.revision + 1} holds {when}.")


def _line(change: "Change") -> tuple[str, ...]:
    before = change.before
    note = ""
    if before and before.is_from_config:
        note = f" (--config {before.source})"
    elif before and before.effective_from:
        note = f" (from {before.effective_from})"
    return (
        str(change.scope),
        change.key,
        f"{before.value}{note}" if before else "unset",
        change.after or "unset",
    )


def settings(
    farm: Annotated[str | None, typer.Argument(help="Unset: print the file that `configure` takes.")] = None,
    turbine: Annotated[str | None, typer.Argument(help="The turbine's id within the farm.")] = None,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="The day. Unset: the one that its next night judges.")
    ] = None,
    engine: EngineOption = EngineName.AUTO,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Print a turbine's settings and where each came from, or with no turbine all that the lake holds."""
    given = load_settings(config or (), overrides or ())
    day = None if on is None else parse_night(on, "--on").date()
    opened = open_engine(lake, given, engine)
    from ...configuring import stored_entries
    from ...lake.sql_text import literal
    from ...output import write_table
    from ...settings.book import open_book
    from ...settings.files import as_file
    from ...settings.history import held_on

    entries = stored_entries(opened)
    if farm is None:
        # YAML is read as UTF-8, whatever the terminal's encoding.
        sys.stdout.buffer.write(as_file(held_on(entries, day or date.max)).encode())
        sys.stdout.flush()
        return
    rows = opened.select(
        f"SELECT * FROM turbines WHERE farm_id = {literal(farm)} ORDER BY turbine_id"
    ).to_pylist()
    if not rows:
        raise InputError(f'The lake has no farm "{farm}". The table `turbines` lists those it has.')
    if (row := next((row for row in rows if row["turbine_id"] == turbine), None)) is None:
        raise InputError(
            f"Name one of the turbines of {farm}: {', '.join(r['turbine_id'] for r in rows[:20])}."
        )
    nights = opened.select(f"SELECT as_of FROM farms WHERE farm_id = {literal(farm)}")["as_of"].to_pylist()
    book = open_book(given, entries).on(day or (nights[0].date() if nights else date.today()))
    write_table(["setting", "value", "from", "source", "since", "by"], _effective(book, row), sys.stdout)


def _effective(book: "Book", stored: dict[str, Any]) -> list[tuple[Any, ...]]:
    from ...settings.book import Place
    from ...settings.keys import OF_A_MACHINE, RATINGS, flattened, is_under

    row = book.rated(stored)
    turbine = Place.of(row)
    values, origins = flattened(book.of(turbine).model_dump(mode="json")), book.origins(turbine)
    lines = []
    for key, value in (values | {name: row[name] for name in RATINGS}).items():
        if key in origins:
            lines.append((key, json.dumps(value, ensure_ascii=False), *_origin(origins[key])))
        elif is_under(key, OF_A_MACHINE) and (value is not None or not key.startswith("channels.")):
            place = "table turbines" if key in RATINGS else "default"
            lines.append((key, json.dumps(value, ensure_ascii=False), place, None, None, None))
    return sorted(lines)


def _origin(entry: "Entry") -> tuple[Any, ...]:
    since = entry.effective_from or (entry.recorded_at and entry.recorded_at.date())
    return str(entry.scope) if entry.is_lasting else "this run", entry.source, since, entry.author
