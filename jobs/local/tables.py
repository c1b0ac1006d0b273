"""Giving frames the shape that they have in the lake."""

from collections.abc import Iterable

import pandas as pd
import pyarrow as pa

from ..lake.tables.schema import Table
from ..spark.arrow import arrow_schema, to_arrow, to_pandas


def as_table(table: Table, frames: Iterable[pd.DataFrame], farm_id: str) -> pd.DataFrame:
    """Return the frames as one, with the table's columns and types, in the order of its key."""
    schema = arrow_schema(table.ddl())
    parts = [to_arrow(frame.assign(farm_id=farm_id), schema) for frame in frames if len(frame)]
    rows = to_pandas(pa.concat_tables(parts) if parts else schema.empty_table())
    return rows.sort_values(list(table.key), ignore_index=True)
