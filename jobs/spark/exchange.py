"""Moving rows between the driver and Spark, with their types and nulls intact."""

from collections.abc import Iterable, Iterator

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_schema, to_arrow_schema

from .kinds import is_connect


def download(rows: DataFrame) -> pa.Table:
    if hasattr(type(rows), "toArrow"):
        return rows.toArrow()
    # Spark 3.5 offers only pandas, which rounds large integers beside nulls and takes NaN for null.
    parts = rows.mapInArrow(_packed, "batch binary").collect()
    tables = [pa.ipc.open_stream(part["batch"]).read_all() for part in parts]
    return pa.concat_tables(tables) if tables else to_arrow_schema(rows.schema).empty_table()


def _packed(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    for batch in batches:
        with pa.ipc.new_stream(sink := pa.BufferOutputStream(), batch.schema) as stream:
            stream.write_batch(batch)
        yield pa.record_batch([pa.array([sink.getvalue().to_pybytes()])], ["batch"])


def upload(spark: SparkSession, rows: pa.Table) -> DataFrame:
    """The rows must hold no NaN, which on Spark 3.5 would become null."""
    if not len(rows) and is_connect(spark):
        return spark.createDataFrame([], from_arrow_schema(rows.schema))
    if hasattr(DataFrame, "toArrow"):
        return spark.createDataFrame(rows)
    return spark.createDataFrame(rows.to_pandas(integer_object_nulls=True), from_arrow_schema(rows.schema))
