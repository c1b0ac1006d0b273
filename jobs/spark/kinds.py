"""What kind of Spark a session is, and what each kind can be asked.

A session with a JVM of open-source Spark beside it has shortcuts. Every other is used through SQL and
DataFrames alone: Spark Connect has no JVM, and Databricks' has neither Delta's classes nor the credentials.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any
from uuid import uuid4

from pyspark import inheritable_thread_target
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F


def is_connect(spark: SparkSession) -> bool:
    return type(spark).__module__.startswith("pyspark.sql.connect")


def is_databricks() -> bool:
    return "DATABRICKS_RUNTIME_VERSION" in os.environ


def jvm(spark: SparkSession) -> Any | None:
    """Return the session's JVM, if shortcuts may be taken through it."""
    return None if is_connect(spark) or is_databricks() else spark._jvm


def line_of(version: str) -> str:
    """Return `3.5` for `3.5.5-amzn-1`."""
    return ".".join(version.split(".")[:2])


def setting(spark: SparkSession, key: str, default: str = "") -> str:
    """Return a property of the session or its cluster. Spark raises for one that is unset or secret."""
    try:
        return spark.conf.get(key) or default
    except Exception:
        return default


def is_local(master: str) -> bool:
    return master.split("[")[0] == "local"


def cores(spark: SparkSession) -> int:
    """Return how many tasks the cluster runs at once."""
    return _partitions_of_a_range(spark) if is_connect(spark) else spark.sparkContext.defaultParallelism


@cache
def _partitions_of_a_range(spark: SparkSession) -> int:
    return spark.range(100_000).select(F.spark_partition_id()).distinct().count()


def describe_jobs(spark: SparkSession, text: str) -> None:
    """Name the jobs that follow in Spark's UI."""
    if not is_connect(spark):
        spark.sparkContext.setJobDescription(text)


@contextmanager
def cancellable(spark: SparkSession) -> Iterator[Callable[[], object]]:
    """Yield a function with which another thread cancels the jobs that this block is running."""
    tag = f"rotorwatch-{uuid4().hex}"
    if is_connect(spark):
        add, remove, cancel = spark.addTag, spark.removeTag, spark.interruptTag
    else:
        context: Any = spark.sparkContext
        add, remove, cancel = context.addJobTag, context.removeJobTag, context.cancelJobsWithTag
    add(tag)
    try:
        yield lambda: cancel(tag)
    finally:
        remove(tag)


def together(spark: SparkSession, *tasks: Callable[[], object]) -> None:
    """Run work on different tables side by side. Most of a small write is planning, on one core."""
    takes_a_session = is_connect(spark) or not spark.version.startswith("3.")
    inheriting: Any = inheritable_thread_target(spark) if takes_a_session else inheritable_thread_target
    with ThreadPoolExecutor() as pool:
        for done in [pool.submit(inheriting(task)) for task in tasks]:
            done.result()


def analysed(rows: DataFrame) -> DataFrame:
    """Raise now for a name that is wrong. Spark Connect would wait until the rows are used."""
    _ = rows.schema
    return rows


def first_line(error: BaseException) -> str:
    """Return what went wrong, without the wrapping and the stack that each kind of Spark adds."""
    java = getattr(error, "java_exception", None)
    lines = str(error if java is None else java.toString()).strip().splitlines()
    return lines[0].split(" SQLSTATE")[0] if lines else type(error).__name__
