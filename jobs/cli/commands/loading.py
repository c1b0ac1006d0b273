"""The commands `init` and `ingest`."""

import sys
from typing import Annotated

import typer

from ....udfs.core.errors import InputError
from ...settings import load_settings
from ..options import DEFAULT_LAKE, ConfigOption, LakeOption, SetOption, connect, may_exist

FarmOption = Annotated[
    str | None, typer.Option("--farm", metavar="ID", help="The farm that the files belong to.")
]
EventsOption = Annotated[bool, typer.Option("--events", help="The files are failure, repair or status logs.")]


def init(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Exports and logs: files, folders or globs.")
    ],
    farm: FarmOption = None,
    events: EventsOption = False,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Print a config for exports and logs, with its guesses marked, and say what will be watched."""
    settings = load_settings(config or (), overrides or ())
    from ....udfs.reading.drafting.draft import draft_config
    from ...output import printable

    known = []
    if not events and may_exist(f"{lake}/scada", settings):
        from ...ingest.channels import known_channels

        known = known_channels(connect(lake, settings))
    draft = draft_config(files, settings.export(farm), settings.glossary, events, known)
    # YAML is read as UTF-8, whatever the terminal's encoding.
    sys.stdout.buffer.write(draft.config.encode(errors="replace"))
    sys.stdout.flush()
    for line in draft.account:
        print(printable(line), file=sys.stderr)


def ingest(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="Files, folders, globs, Delta paths or catalog tables."),
    ],
    farm: FarmOption = None,
    events: EventsOption = False,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Load SCADA exports, or logs with --events. Loading the same data twice changes nothing."""
    settings = load_settings(config or (), overrides or ())
    from ... import ingest as loading
    from ...output import printable

    loaded = loading.ingest(connect(lake, settings, short_lived=_is_small(files)), files, farm, events)
    for warning in loaded.warnings():
        print(printable(warning), file=sys.stderr)
    if loaded.set_aside:
        print("The table set_aside holds the rows set aside, each with its line and reason.", file=sys.stderr)
    print(loaded.summary())


def _is_small(files: list[str]) -> bool:
    from ....udfs.reading.files.paths import find_local

    try:
        found = [entry for text in files for entry in find_local(text)]
    except InputError:
        return False
    return not any(entry.is_table for entry in found) and sum(entry.size for entry in found) < 10**8
