"""Pulling new, late and corrected rows from the user's own tables.

Delta never changes a file, so whatever was added or corrected since a version is in the files that
this version lacks. That holds with or without a change data feed.
"""

import hashlib
import logging
from pathlib import Path
from typing import Any

from delta.tables import DeltaTable
from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...udfs.core.errors import InputError
from ...udfs.reading.reader import Reader
from ...udfs.reading.settings import SourceSettings
from ..lake.storage import Lake
from ..lake.tables.inputs import LOADS
from .channels import known_channels
from .inputs import is_catalog_table, is_uri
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
        if loaded:
            pulled.append(loaded)
            for line in (*loaded.warnings(), f"{source.table}: {loaded.summary()}"):
                log.info("%s", line)
    if refusals:
        raise InputError("\n".join(refusals))
    return pulled


def _pull(lake: Lake, source: SourceSettings) -> Loaded | None:
    settings = lake.settings.source(source)

    def read(whole: DataFrame, rows: DataFrame | None = None, pull: dict[str, Any] | None = None) -> Loaded:
        reader = Reader(settings, lake.settings.glossary, known=tuple(known_channels(lake)))
        return load(lake, reader, [table_records(0, name, whole, reader, rows)], [0], pull)

    name, location = _locate(lake, source.table)
    if location is None:
        return read(open_table(lake, name))
    delta = lake.spark._jvm.org.apache.spark.sql.delta  # type: ignore[union-attr]
    opened = delta.DeltaLog.forTableWithSnapshot(lake.spark._jsparkSession, location)
    history, snapshot = opened._1(), opened._2()
    if snapshot.version() < 0:
        raise InputError(f"sources: there is no Delta table at {name}. Correct its `table`.")
    # A table that was made anew, or a changed mapping, starts from the beginning.
    identity = f"{location} {snapshot.metadata().id()} {settings.model_dump_json(exclude_defaults=True)}"
    pull = {
        "pull_key": hashlib.sha256(identity.encode()).hexdigest()[:32],
        "source_version": snapshot.version(),
    }
    since = _last_version(lake, pull["pull_key"])
    if since == snapshot.version():
        return None
    # Read after the snapshot was taken, this may hold later rows too; the next pull finds them unchanged.
    whole = open_table(lake, name)
    if whole.isEmpty():
        return None
    rows = None if since is None else _added_rows(lake, history, snapshot, since)
    return read(whole, rows, pull)


def _locate(lake: Lake, table: str) -> tuple[str, str | None]:
    """Return the name to read a source by, and where it is stored if it is a Delta table."""
    if not is_catalog_table(lake, table):
        path = table if is_uri(table) else str(Path(table).expanduser().absolute())
        return path, path
    try:
        detail = DeltaTable.forName(lake.spark, table).detail().first()
    except PySparkException:
        return table, None
    return table, detail["location"] if detail else None


def _last_version(lake: Lake, pull_key: str) -> int | None:
    if not lake.exists(LOADS):
        return None
    return lake.read(LOADS).where(F.col("pull_key") == pull_key).agg(F.max("source_version")).collect()[0][0]


def _added_rows(lake: Lake, history: Any, snapshot: Any, since: int) -> DataFrame | None:
    """Return the rows of the files added after a version, or None if the log no longer reaches back to it."""
    jvm: Any = lake.spark._jvm
    none = jvm.scala.Option.empty()
    try:
        before = history.getSnapshotAt(since, *_defaults(history, "getSnapshotAt"))
        identity = ["path", "deletionVector"]
        new, old = (DataFrame(s.allFiles().toDF(), lake.spark) for s in (snapshot, before))
        same = [new[name].eqNullSafe(old[name]) for name in identity]
        added = getattr(new.join(old, same, "left_anti")._jdf, "as")(
            snapshot.allFiles().encoder()
        ).collectAsList()
        files = jvm.PythonUtils.toSeq(added)
        return DataFrame(history.createDataFrame(snapshot, files, False, none), lake.spark)
    except (Py4JError, PySparkException) as error:
        log.info(
            "Cannot compare with version %d, so the whole table is read: %s",
            since,
            str(error).splitlines()[0],
        )
        return None


def _defaults(scala_object: Any, method: str) -> list[Any]:
    """Return a Scala method's default arguments, whose number differs between Delta's versions."""
    names = sorted(name for name in dir(scala_object) if name.startswith(f"{method}$default$"))
    return [getattr(scala_object, name)() for name in names]
