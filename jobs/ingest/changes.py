"""The rows that a Delta table has gained between two versions, in the order in which they were written.

DELETE, UPDATE, MERGE and OPTIMIZE copy untouched rows into new files. Taken for news, a copy would undo
a correction that came after the original. So what each step removed is set against what it added.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby, pairwise
from math import ceil

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from ..spark.delta_log import at, can_open_files, rows_of_other_files, table_properties

_MOST_STEPS = 24
_CHANGE_FEED = "delta.enableChangeDataFeed"


@dataclass(frozen=True)
class Changes:
    """Rows with `_sign`, 1 if added and -1 if removed, `_step`, and `_written`, which rises with time."""

    rows: DataFrame
    only_added: bool


def changes_between(spark: SparkSession, path: str, since: int, version: int) -> Changes:
    """Raises, now or when the rows are read, if the table's log or files no longer reach back to `since`."""
    history = spark.sql(f"DESCRIBE HISTORY {at(path)}").where(f"version > {since} AND version <= {version}")
    is_append = F.expr(
        "isBlindAppend <=> true OR (operation = 'WRITE' AND operationParameters.mode <=> 'Append')"
    )
    commits = sorted(map(tuple, history.select("version", is_append, "operation").collect()))
    only_added = all(appended for _, appended, _ in commits) and len(commits) == version - since
    has_feed = (table_properties(spark, path) or {}).get(_CHANGE_FEED, "").lower() == "true"
    # A change of properties may be the one that turned the feed on.
    if has_feed and not can_open_files(spark) and not any("PROPERTIES" in name for *_, name in commits):
        return Changes(_from_the_feed(spark, path, since, version), only_added)
    # A run of appends is one step, and so is a run of other commits.
    ends = [list(run)[-1][0] for _, run in groupby(commits, key=lambda commit: commit[1])]
    ends = sorted({version, *ends[:: -max(1, ceil(len(ends) / _MOST_STEPS))]})
    parts = []
    for before, after in pairwise([since, *ends]):
        sides = [(1, after, before)] if only_added else [(1, after, before), (-1, before, after)]
        parts += [
            rows_of_other_files(spark, path, ours, other).withColumns(
                {"_sign": F.lit(sign), "_step": F.lit(after)}
            )
            for sign, ours, other in sides
        ]
    return Changes(
        reduce(lambda one, other: one.unionByName(other, allowMissingColumns=True), parts), only_added
    )


def _from_the_feed(spark: SparkSession, path: str, since: int, version: int) -> DataFrame:
    reader = spark.read.format("delta").options(
        readChangeFeed="true", startingVersion=since + 1, endingVersion=version
    )
    sign = F.expr("if(_change_type IN ('insert', 'update_postimage'), 1, -1)")
    commit = F.col("_commit_version")
    return reader.load(path).withColumns({"_sign": sign, "_step": commit, "_written": commit})


def net_of_copies(rows: DataFrame, used: Sequence[str], others: Sequence[str]) -> DataFrame:
    """Return the rows that were added and are still there, each with the `line` of its last real writing.

    Only the `used` columns tell rows apart, so that filling in another column makes no row new.
    """
    carried = [F.max(F.when(F.col("_sign") > 0, F.col(name))).alias(name) for name in (*others, "line")]
    by_step = rows.groupBy(*used, "_step").agg(F.sum("_sign").alias("_sign"), *carried)
    net = by_step.groupBy(*used).agg(F.sum("_sign").alias("_sign"), *carried)
    return net.where("_sign > 0")
