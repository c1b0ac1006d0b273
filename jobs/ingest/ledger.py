"""The account of every load in `loads`, and of the rows that it left out in `set_aside`."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...udfs.reading.records import GROUP_BITS, Report
from ..lake.storage import Lake
from ..lake.tables.inputs import LOADS, SET_ASIDE
from ..lake.tables.schema import Table


def record_load(
    lake: Lake,
    target: str,
    farm: str | None,
    reports: Sequence[Report],
    aside: DataFrame,
    pull: Mapping[str, Any],
) -> dict[str, int]:
    """Enter the sources that are not there yet with this content, and return the rows set aside by reason."""
    aside = aside.withColumn("table", F.shiftright("part", GROUP_BITS))
    by_table: Counter[int] = Counter()
    by_reason: Counter[str] = Counter()
    if any(report.rows_read != report.rows_loaded for report in reports):
        for table, reason, count in aside.groupBy("table", "reason").count().collect():
            by_table[table] += count
            by_reason[reason] += count
    entries = []
    for report in reports:
        entry = {"source": report.source, "target": target, "rows_set_aside": by_table[report.table], **pull}
        entry |= {"rows_read": report.rows_read, "rows_loaded": report.rows_loaded}
        key = hashlib.sha256(json.dumps([entry, farm, report.checksum]).encode()).hexdigest()[:32]
        about = {
            "table": report.table,
            "has_lines": report.has_lines,
            "notes": "\n".join(report.notes) or None,
        }
        entries.append(entry | about | {"load_key": key, "loaded_at": datetime.now(UTC)})
    if owed := _absent(lake, SET_ASIDE, [entry for entry in entries if entry["rows_set_aside"]]):
        sources = lake.frame(owed, "table bigint, load_key string, source string, has_lines boolean")
        rows = aside.join(F.broadcast(sources), "table", "inner").withColumn(
            "line", F.when(F.col("has_lines"), F.col("line"))
        )
        lake.append(SET_ASIDE, rows.select(*SET_ASIDE.names), by_table.total())
    if entries := _absent(lake, LOADS, entries):
        lake.append(LOADS, entries)
    return dict(by_reason)


def _absent(lake: Lake, table: Table, entries: list[dict[str, Any]]) -> list[dict[str, Any]]:
    if not entries or not lake.exists(table):
        return entries
    keys = F.broadcast(lake.frame(entries, "load_key string"))
    present = lake.read(table).join(keys, "load_key", "left_semi").select("load_key").distinct().collect()
    known = {row[0] for row in present}
    return [entry for entry in entries if entry["load_key"] not in known]
