"""Sending a farm's many small rows as a few large ones. Spark shuffles and sorts at a cost for each row."""

from collections.abc import Iterable, Iterator

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame

from .arrow import arrow_schema, to_pandas

_PACKED = "farm_id string, batch binary"


def pack(rows: DataFrame) -> DataFrame:
    """Return, where the rows are read, a compressed `batch` of Arrow for each run of them and `farm_id`."""
    return rows.mapInArrow(_pack, _PACKED)


def unpack(batches: Iterable[bytes], ddl: str) -> pd.DataFrame:
    """Return these columns of the rows that `pack` was given."""
    schema = arrow_schema(ddl)
    tables = [pa.ipc.open_stream(batch).read_all().select(schema.names) for batch in batches]
    return to_pandas(pa.concat_tables(tables) if tables else schema.empty_table())


def _pack(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    for batch in batches:
        farms, rows = batch["farm_id"], pa.Table.from_batches([batch]).drop_columns("farm_id")
        for farm in farms.unique():
            with pa.ipc.new_stream(sink := pa.BufferOutputStream(), rows.schema, options=options) as stream:
                stream.write_table(rows.filter(pc.equal(farms, farm)))
            yield pa.record_batch([[farm.as_py()], [sink.getvalue().to_pybytes()]], ["farm_id", "batch"])
