"""Reading exports and logs into frames, by the same steps as `ingest`."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ...udfs.reading.frames import read_export
from ..settings import load_settings

log = logging.getLogger(__name__)

Paths = str | Path | Sequence[str | Path]


def read_signals(
    paths: Paths, *, config: Sequence[str | Path] = (), overrides: Sequence[str] = ()
) -> pd.DataFrame:
    """Return local files, folders or globs as `farm_id`, `turbine_id`, `ts` (UTC) and a column a channel.

    `config` and `overrides` are as `--config` and `--set`. Guesses and rows set aside are logged as warnings.
    """
    return _read(paths, config, overrides, events=False)


def read_events(
    paths: Paths, *, config: Sequence[str | Path] = (), overrides: Sequence[str] = ()
) -> pd.DataFrame:
    """Return failure logbooks and status logs with the columns of the table `events`."""
    return _read(paths, config, overrides, events=True).drop_duplicates(
        "event_id", keep="last", ignore_index=True
    )


def _read(paths: Paths, config: Sequence[str | Path], overrides: Sequence[str], events: bool) -> pd.DataFrame:
    settings = load_settings(config, overrides)
    named = [paths] if isinstance(paths, str | Path) else paths
    export = read_export(named, settings.export(), settings.glossary, events)
    for note in dict.fromkeys(export.notes):
        log.warning("%s", note)
    for reason, count in export.set_aside["reason"].value_counts().items():
        log.warning("%d set aside: %s", count, reason)
    return export.rows
