"""Reading a Delta or catalog table into records, with one layout for all its partitions."""

from collections.abc import Iterable, Iterator

import pyarrow as pa
from pyspark.errors import AnalysisException
from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.types import AtomicType

from ...udfs.core.errors import InputError
from ...udfs.reading.files.header import distinct_names
from ...udfs.reading.files.limits import check_columns
from ...udfs.reading.findings import Findings
from ...udfs.reading.logs.layout import LogLayout
from ...udfs.reading.reader import Reader
from ...udfs.reading.records import TABLE_BITS, Report
from ...udfs.reading.table import CHUNK_CELLS, Chunk, RawTable, batch_chunk
from ..lake.sql_text import identifier
from ..lake.storage import Lake
from ..spark.exchange import download
from ..spark.kinds import analysed, first_line
from .changes import Changes, net_of_copies
from .inputs import is_catalog_table

_SAMPLE_ROWS = 5000
_ROW_BITS = 21


def open_table(lake: Lake, name: str) -> DataFrame:
    if is_catalog_table(lake, name):
        return lake.spark.table(name)
    try:
        table = lake.spark.read.format("delta").load(name)
        return analysed(table)
    except AnalysisException as error:
        raise InputError(f"{name} cannot be read as a Delta table: {first_line(error)}") from None


def table_records(
    number: int, name: str, whole: DataFrame, reader: Reader, changes: Changes | None = None
) -> DataFrame:
    """Return the records of the `changes`, or of the `whole` table, whose layout they share."""
    flat = (f for f in whole.schema if isinstance(f.dataType, AtomicType))
    header = [f.name for f in flat if f.dataType.typeName() not in ("binary", "variant")]
    check_columns(name, len(header))
    columns = [F.col(identifier(column)).alias(f"c{position}") for position, column in enumerate(header)]
    header, names = distinct_names(header), [name.rstrip("/").rpartition("/")[2]]
    findings = Findings()
    layout = reader.plan(_Sampled(name, header, names, whole.select(*columns)), findings)
    notes = findings.notes(reader.events)

    def read(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        table = RawTable(name, header, lambda: iter(()), names, has_lines=False)
        report = Report(number << TABLE_BITS, name, notes=list(notes), has_lines=False)
        try:
            yield from reader.read_table(table, layout, map(_chunk, batches), report)
        except InputError as error:
            report.refusal = str(error)
        yield report.record(reader.schema)

    if changes is None:
        rows = _with_order(whole, columns)
    else:
        rows = changes.rows.select(*columns, _line(F.col("_written")), "_sign", "_step")
        cells = {f"c{position}": column in findings.unused for position, column in enumerate(header)}
        if not changes.only_added:
            used, others = (
                [c for c, unused in cells.items() if unused == wanted] for wanted in (False, True)
            )
            rows = net_of_copies(rows, used, others)
        rows = rows.select(*cells, "line")
    if isinstance(layout, LogLayout) and layout.is_state_changes:
        rows = rows.coalesce(1)  # a state ends at the next entry, wherever that is stored
    return rows.mapInArrow(read, from_arrow_schema(reader.schema))


def _with_order(rows: DataFrame, columns: list[Column]) -> DataFrame:
    """Number rows so that those of a later file come later: a correction may be an appended row."""
    try:
        return analysed(rows.select(*columns, _line(F.unix_millis("_metadata.file_modification_time"))))
    except AnalysisException:
        return rows.select(*columns, F.monotonically_increasing_id().alias("line"))  # a view has no files


def _line(written: Column) -> Column:
    return (F.shiftleft(written, _ROW_BITS) + F.monotonically_increasing_id() % 2**_ROW_BITS).alias("line")


def _chunk(rows: pa.RecordBatch) -> Chunk:
    return batch_chunk(rows.columns[:-1], rows.columns[-1].to_numpy())


class _Sampled(RawTable):
    """A table's first rows, and its distinct values as Spark finds them."""

    def __init__(self, source: str, header: list[str], names: list[str], rows: DataFrame) -> None:
        first = rows.limit(min(_SAMPLE_ROWS, CHUNK_CELLS // max(len(header), 1))).withColumn("line", F.lit(0))
        chunks = [_chunk(batch) for batch in download(first).combine_chunks().to_batches()]
        super().__init__(source, header, lambda: iter(chunks), names, has_lines=False)
        self._rows = rows

    def distinct(self, position: int) -> Iterator[pa.Array]:
        # Only the dates of stamps are asked for, and the times of day would make them many.
        column = F.regexp_replace(F.col(f"c{position}").cast("string"), r"(?<=\d)[ T,]+\d\d?:\d\d.*$", "")
        yield from download(self._rows.select(column).distinct().limit(CHUNK_CELLS)).column(0).chunks
