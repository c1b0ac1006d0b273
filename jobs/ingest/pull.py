"""Pulling new, late and corrected rows from the user's own tables."""

import hashlib
import logging
from pathlib import Path
from typing import Any

from pyspark.errors import PySparkException
from pyspark.sql import functions as F

from ...udfs.core.errors import InputError
from ...udfs.reading.reader import Reader
from ...udfs.reading.settings import SourceSettings
from ..lake.locking.holding import LakeBusy, LockLost
from ..lake.storage import Lake
from ..lake.tables.inputs import LOADS
from ..spark.delta_log import table_state
from ..spark.kinds import first_line
from ..spark.places import is_uri
from .changes import Changes, changes_between
from .channels import known_channels
from .inputs import is_catalog_table
from .load import Loaded, load
from .tables import open_table, table_records

log = logging.getLogger(__name__)


def pull_sources(lake: Lake) -> list[Loaded]:
    """Load what each configured source has gained. One that is refused is raised after the rest are in."""
    pulled, refusals = [], []
    for source in lake.settings.sources:
        try:
            with lake.lock():
                loaded = _pull(lake, source)
        except InputError as error:
            refusals.append(str(error))
            continue
        except (LakeBusy, LockLost):
            raise
        except Exception as error:
            refusals.append(
                f"sources: {source.table} could not be pulled: {first_line(error)} "
                "Check that this Spark can read it, or take it out of `sources`."
            )
            continue
        if loaded:
            pulled.append(loaded)
            for line in (*loaded.warnings(), f"{source.table}: {loaded.summary()}"):
                log.info("%s", line)
    if refusals:
        raise InputError("\n".join(refusals))
    return pulled


def _pull(lake: Lake, source: SourceSettings) -> Loaded | None:
    settings = lake.settings.source(source)

    def read(changes: Changes | None, pull: dict[str, Any] | None, again: bool = False) -> Loaded:
        reader = Reader(settings, lake.book.glossary_for_loading(settings), known=tuple(known_channels(lake)))
        records = table_records(0, name, open_table(lake, name), reader, changes)
        return load(lake, reader, [records], [0], pull, keep_disputed=again)

    name, location = _locate(lake, source.table)
    if location is None:
        return read(None, None)
    state = table_state(lake.spark, location)
    if state is None:
        raise InputError(f"sources: there is no Delta table at {name}. Correct its `table`.")
    # A table that was made anew, or a changed mapping, starts from the beginning.
    identity = f"{location} {state.identity} {settings.model_dump_json(exclude_defaults=True)}"
    key = hashlib.sha256(identity.encode()).hexdigest()[:32]
    pull = {"pull_key": key, "source_version": state.version}
    since, was_pulled = _earlier_pulls(lake, name, key)
    # By now the whole table may hold later rows too; the next pull finds them unchanged.
    if since == state.version or open_table(lake, name).isEmpty():
        return None
    if since is not None:
        try:
            return read(changes_between(lake.spark, location, since, state.version), pull)
        except (InputError, LockLost):
            raise
        except Exception as error:
            log.info(
                "Cannot compare with version %d, so the whole table is read: %s", since, first_line(error)
            )
    return read(None, pull, again=was_pulled)


def _locate(lake: Lake, table: str) -> tuple[str, str | None]:
    """Return the name to read a source by, and where it is stored if it is a Delta table."""
    if not is_catalog_table(lake, table):
        path = table if is_uri(table) else str(Path(table).expanduser().absolute())
        return path, path
    try:
        detail = lake.spark.sql(f"DESCRIBE DETAIL {table}").first()
    except PySparkException:
        return table, None
    return table, detail["location"] if detail and detail["format"] == "delta" else None


def _earlier_pulls(lake: Lake, name: str, pull_key: str) -> tuple[int | None, bool]:
    """Return the last version pulled under this key, and whether the source was pulled under any."""
    if not lake.exists(LOADS):
        return None, False
    version = F.max(F.when(F.col("pull_key") == pull_key, F.col("source_version")))
    pulls = F.count_if((F.col("source") == name) & F.col("pull_key").isNotNull())
    since, count = lake.read(LOADS).agg(version, pulls).collect()[0]
    return since, count > 0
