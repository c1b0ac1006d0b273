"""Conversions between pandas frames and the Arrow batches that Spark exchanges."""

import pandas as pd
import pyarrow as pa

_TYPES = {
    "array<float>": pa.list_(pa.float32()),
    "bigint": pa.int64(),
    "binary": pa.binary(),
    "boolean": pa.bool_(),
    "date": pa.date32(),
    "double": pa.float64(),
    "float": pa.float32(),
    "int": pa.int32(),
    "string": pa.string(),
    "timestamp": pa.timestamp("us", "UTC"),
}


def arrow_schema(ddl: str) -> pa.Schema:
    """Read a schema such as `farm_id string, day date`."""
    columns = (column.split() for column in ddl.split(","))
    return pa.schema([(name.strip("`"), _TYPES[kind]) for name, kind in columns])


def to_arrow(rows: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    """Convert a frame to exactly this schema: NaN and absent columns become null, midnights become days."""
    columns = []
    for field in schema:
        values = pa.array(rows[field.name], from_pandas=True) if field.name in rows else pa.nulls(len(rows))
        empty = values.null_count == len(rows)
        columns.append(pa.nulls(len(rows), field.type) if empty else values.cast(field.type, safe=False))
    return pa.Table.from_arrays(columns, schema=schema)


def to_pandas(rows: pa.Table) -> pd.DataFrame:
    """Convert rows for `udfs`, where every time and day is a UTC timestamp in nanoseconds."""
    utc = pa.timestamp("ns", "UTC")
    schema = pa.schema([(f.name, utc if pa.types.is_temporal(f.type) else f.type) for f in rows.schema])
    return rows.cast(schema).to_pandas()
