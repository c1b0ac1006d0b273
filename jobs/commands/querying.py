"""The `sql` command."""

import logging
import sys
from enum import StrEnum
from typing import Annotated

import typer

from ..settings import load_settings
from .options import DEFAULT_LAKE, BacktestOption, ConfigOption, LakeOption, SetOption, connect_existing

log = logging.getLogger(__name__)

_TABLE_ROWS = 1000


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def sql(
    text: Annotated[
        str, typer.Argument(metavar="QUERY", help="Spark SQL, with tables and views by bare name.")
    ],
    form: Annotated[Format, typer.Option("--format", help="How to print the rows.")] = Format.TABLE,
    backtest: BacktestOption = None,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Query the lake, such as: rotorwatch sql "SELECT * FROM open_alarms"."""
    opened = connect_existing(lake, load_settings(config or (), overrides or ()))
    from ..backtest import open_backtest
    from ..output import WRITERS
    from ..query import fetch, query

    result = query(open_backtest(opened, backtest) if backtest else opened, text)
    rows = fetch(result.limit(_TABLE_ROWS + 1) if form == Format.TABLE else result)
    if form == Format.TABLE and len(rows) > _TABLE_ROWS:
        log.info("Showing the first %d rows; --format csv or json gives them all", _TABLE_ROWS)
        rows = rows.slice(0, _TABLE_ROWS)
    records = (
        row
        for batch in rows.to_batches(5000)
        for row in zip(*(c.to_pylist() for c in batch.columns), strict=True)
    )
    WRITERS[form](result.columns, records, sys.stdout)
