"""Reading and writing the lake's Delta tables."""

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from delta.tables import DeltaTable
from pyspark import inheritable_thread_target
from pyspark.sql import DataFrame, DataFrameWriter, SparkSession
from pyspark.sql import functions as F

from ...udfs.core.errors import InputError
from ..settings import Settings
from ..spark.arrow import arrow_schema, to_arrow, to_pandas
from .lock import exclusive
from .sql_text import identifier, literal
from .tables.inputs import INPUT_TABLES
from .tables.runs import FARMS
from .tables.schema import FORMAT_VERSION, Column, Table

FORMAT_PROPERTY = "rotorwatch.format_version"


class Lake:
    """A folder or URI of Delta tables, with the session and settings to work on them.

    A table that does not exist yet reads as empty, and is created by its first write.
    With `results`, all but the input tables live there instead: that is how a backtest stays apart.
    """

    def __init__(self, spark: SparkSession, root: str | Path, settings: Settings, results: str = "") -> None:
        self.spark = spark
        self.root = _absolute(str(root))
        self.results = results or self.root
        self.settings = settings
        self._checked: set[str] = set()
        self._locked = False

    def path(self, table: Table) -> str:
        return f"{self.root if table in INPUT_TABLES else self.results}/{table.name}"

    def hadoop(self, path: str) -> tuple[Any, Any]:
        """Return Hadoop's file system and path for a place in the lake."""
        place = self.spark._jvm.org.apache.hadoop.fs.Path(path)  # type: ignore[union-attr]
        return place.getFileSystem(self.spark._jsparkSession.sessionState().newHadoopConf()), place

    def exists(self, table: Table) -> bool:
        if table.name in self._checked:
            return True
        system, log = self.hadoop(f"{self.path(table)}/_delta_log")
        if not system.exists(log) or self._snapshot(table).version() < 0:
            return False
        found = self._snapshot(table).getProperties().get(FORMAT_PROPERTY)
        if found.isEmpty():
            raise InputError(
                f"{self.path(table)} is a Delta table that rotorwatch did not write. "
                "Give --lake a folder of its own, and load this table with `rotorwatch ingest`."
            )
        if int(found.get()) > FORMAT_VERSION:
            raise InputError(
                f"{self.path(table)} has format {found.get()}, and this rotorwatch reads up to "
                f"{FORMAT_VERSION}. Upgrade rotorwatch."
            )
        self._checked.add(table.name)
        return True

    def _snapshot(self, table: Table) -> Any:
        """Return Delta's current snapshot, which gives the version and properties without a Spark job."""
        delta = self.spark._jvm.org.apache.spark.sql.delta  # type: ignore[union-attr]
        return delta.DeltaLog.forTableWithSnapshot(self.spark._jsparkSession, self.path(table))._2()

    def version(self, table: Table) -> int:
        """Return the table's latest Delta version, or -1 if it does not exist."""
        return int(self._snapshot(table).version()) if self.exists(table) else -1

    def versions(self) -> list[int]:
        """Return something that changes with every load and night."""
        return [self.version(table) for table in (*INPUT_TABLES, FARMS)]

    def read(self, table: Table) -> DataFrame:
        """Columns that were added since an earlier release wrote the table read as null."""
        stored = self._stored(table) if self.exists(table) else self.spark.range(0).select()
        added = [F.lit(None).cast(k).alias(n, metadata={"comment": c}) for n, k, c in _lacking(table, stored)]
        return stored.select("*", *added) if added else stored

    def _stored(self, table: Table) -> DataFrame:
        return self.spark.read.format("delta").load(self.path(table))

    def is_current(self, table: Table) -> bool:
        """Say whether the table exists with all of its columns."""
        return self.exists(table) and not _lacking(table, self._stored(table))

    def bring_up_to_date(self, table: Table) -> None:
        """Create the table, or add the columns that it lacks, as its next write would."""
        self.create(table)
        if lacking := _lacking(table, self._stored(table)):
            self.spark.sql(
                f"ALTER TABLE delta.{identifier(self.path(table))} ADD COLUMNS ({_declared(lacking)})"
            )

    def frame(self, rows: pd.DataFrame | Sequence[dict[str, Any]], ddl: str) -> DataFrame:
        """Turn a few rows on the driver into a DataFrame. Columns that they lack are null."""
        return self.spark.createDataFrame(to_arrow(pd.DataFrame(rows), arrow_schema(ddl)))

    def create(self, table: Table) -> None:
        if self.exists(table):
            return
        columns = _declared(table.columns)
        partitions = f"PARTITIONED BY ({', '.join(table.partition_by)})" if table.partition_by else ""
        self.spark.sql(
            f"CREATE TABLE IF NOT EXISTS delta.{identifier(self.path(table))} ({columns}) USING delta "
            f"{partitions} COMMENT {literal(table.comment)} "
            f"TBLPROPERTIES ('{FORMAT_PROPERTY}' = '{FORMAT_VERSION}')"
        )

    def delta(self, table: Table) -> DeltaTable:
        self.create(table)
        return DeltaTable.forPath(self.spark, self.path(table))

    def append(self, table: Table, rows: DataFrame) -> None:
        self._writer(table, rows).mode("append").save(self.path(table))

    def replace(self, table: Table, rows: DataFrame, where: str) -> None:
        """In one commit, put `rows` in the place of those that match `where`."""
        self._writer(table, rows).mode("overwrite").option("replaceWhere", where).save(self.path(table))

    def rearrange(self, table: Table, rows: DataFrame, where: str) -> None:
        """Replace whole partitions with the same rows in other files. Streaming readers see no change."""
        rows = rows.select(*map(identifier, self._stored(table).columns))
        writer = rows.write.format("delta").mode("overwrite").option("dataChange", "false")
        writer.option("replaceWhere", where).save(self.path(table))

    def files(self, table: Table) -> DataFrame:
        """Return the `size` of each of the table's files, and its partition's values as text."""
        files = DataFrame(self._snapshot(table).allFiles().toDF(), self.spark)
        return files.select(
            "size", *(F.col("partitionValues")[name].alias(name) for name in table.partition_by)
        )

    def _writer(self, table: Table, rows: DataFrame) -> DataFrameWriter:
        self.create(table)
        return conform(table, rows).write.format("delta").option("mergeSchema", "true")

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Keep other writers of these results waiting. A holder may take the lock again."""
        if self._locked:
            yield
            return
        with exclusive(*self.hadoop(f"{self.results}/_lock"), self.settings.storage.lock_wait_minutes * 60):
            self._locked = True
            try:
                yield
            finally:
                self._locked = False


def _lacking(table: Table, stored: DataFrame) -> list[Column]:
    names = set(stored.columns)
    return [column for column in table.columns if column[0] not in names]


def _declared(columns: Sequence[Column]) -> str:
    return ", ".join(f"`{name}` {kind} COMMENT {literal(note)}" for name, kind, note in columns)


def collect(rows: DataFrame) -> pd.DataFrame:
    """Bring a small result to the driver, with its times and days in UTC whatever the machine's zone."""
    return to_pandas(rows.toArrow())


@contextmanager
def cached(rows: DataFrame) -> Iterator[DataFrame]:
    """Keep rows in memory inside the block. A write to a table that they come from drops them."""
    try:
        yield rows.persist()
    finally:
        rows.unpersist()


def computed_once(rows: DataFrame) -> DataFrame:
    """Return rows that are planned and computed once, whatever is then written to their sources.

    They wait in a shuffle's files, which unlike a local checkpoint are made again if an executor is lost.
    """
    spark = rows.sparkSession
    shuffled = rows.repartition(spark.sparkContext.defaultParallelism)._jdf
    with _settings_sent_to_tasks(spark):
        plain = shuffled.queryExecution().toRdd()
    return DataFrame(spark._jsparkSession.internalCreateDataFrame(plain, shuffled.schema(), False), spark)


@contextmanager
def _settings_sent_to_tasks(spark: SparkSession) -> Iterator[None]:
    """Spark does this for an action. Adaptive execution runs stages without one, on default settings."""
    context = spark.sparkContext
    settings = {key: value for key, value in spark.conf.getAll.items() if key.startswith("spark.sql.")}
    before = {key: context.getLocalProperty(key) for key in settings}
    try:
        for key, value in settings.items():
            context.setLocalProperty(key, value)
        yield
    finally:
        for key, earlier in before.items():
            context.setLocalProperty(key, earlier)  # type: ignore[arg-type]


def together(spark: SparkSession, *tasks: Callable[[], object]) -> None:
    """Run work on different tables side by side. Most of a small write is planning, on one core."""
    with ThreadPoolExecutor() as pool:
        for done in [pool.submit(inheritable_thread_target(spark)(task)) for task in tasks]:
            done.result()


def conform(table: Table, rows: DataFrame) -> DataFrame:
    """Give rows the table's columns, types and comments. Further columns, such as channels, follow."""
    if table.month_of:
        rows = rows.withColumn("month", F.trunc(F.col(table.month_of).cast("date"), "month"))
    given = rows.columns
    declared = [
        (F.col(name) if name in given else F.lit(None)).cast(kind).alias(name, metadata={"comment": comment})
        for name, kind, comment in table.columns
    ]
    return rows.select(*declared, *(identifier(name) for name in given if name not in table.names))


def _absolute(root: str) -> str:
    if re.match(r"[a-zA-Z][a-zA-Z0-9+.-]+:/", root):
        return root.rstrip("/")
    path = Path(root).expanduser().resolve()
    if not root.strip() or next(p for p in (path, *path.parents) if p.exists()).is_file():
        raise InputError(f'--lake "{root}" is not a folder. Give a folder, new or old, or a URI.')
    return str(path)
