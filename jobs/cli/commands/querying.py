"""The `sql`, `status`, `explain` and `register` commands."""

import logging
import sys
from enum import StrEnum
from typing import Annotated

import typer

from ....udfs.core.errors import InputError
from ...settings import load_settings
from ..options import (
    DEFAULT_LAKE,
    BacktestOption,
    ConfigOption,
    EngineName,
    EngineOption,
    LakeOption,
    SetOption,
    connect_existing,
    open_engine,
)
from .monitoring import FarmsOption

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
    engine: EngineOption = EngineName.AUTO,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Query the lake, such as: rotorwatch sql "SELECT * FROM open_alarms"."""
    opened = open_engine(lake, load_settings(config or (), overrides or ()), engine, backtest)
    from ...output import WRITERS

    rows = opened.select(text, _TABLE_ROWS + 1 if form == Format.TABLE else None)
    if form == Format.TABLE and len(rows) > _TABLE_ROWS:
        log.info("Showing the first %d rows; --format csv or json gives them all", _TABLE_ROWS)
        rows = rows.slice(0, _TABLE_ROWS)
    records = (
        row
        for batch in rows.to_batches(5000)
        for row in zip(*(c.to_pylist() for c in batch.columns), strict=True)
    )
    WRITERS[form](rows.column_names, records, sys.stdout)


def status(
    turbine: Annotated[str | None, typer.Argument(help="A turbine's id. Unset: the fleet, by rank.")] = None,
    farms: FarmsOption = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List every turbine, not the first twenty.")
    ] = False,
    engine: EngineOption = EngineName.AUTO,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Print the turbines by rank, or all that is known of one."""
    opened = open_engine(lake, load_settings(config or (), overrides or ()), engine)
    from ..status import print_ranking
    from ..turbine_status import print_turbine

    if turbine is None:
        print_ranking(opened, sys.stdout, farms or (), everything)
    else:
        print_turbine(opened, sys.stdout, turbine, farms or ())


def explain(
    turbine: Annotated[str, typer.Argument(help="A turbine's id.")],
    component: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show every series of this one, such as `gearbox`.")
    ] = None,
    day: Annotated[
        str | None, typer.Option(metavar="DATE", help="A UTC day of data. Unset: the latest judged.")
    ] = None,
    farm: Annotated[
        str | None, typer.Option(metavar="ID", help="Its farm, if several have a turbine of that id.")
    ] = None,
    backtest: BacktestOption = None,
    engine: EngineOption = EngineName.AUTO,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Say why a turbine did or did not alarm: each test against its threshold, and what held it back."""
    opened = open_engine(lake, load_settings(config or (), overrides or ()), engine, backtest)
    from ...explaining.reading import read_explanation

    read_explanation(opened, turbine, component, day, [farm] if farm else []).write(sys.stdout)


def register(
    schema: Annotated[
        str, typer.Option(metavar="NAME", help="A schema, or catalog.schema. It is created if need be.")
    ] = "rotorwatch",
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Put the tables and views in Spark's catalog, for BI tools and JDBC clients. No data is copied."""
    opened = connect_existing(lake, load_settings(config or (), overrides or ()))
    from ...lake import catalog
    from ...planning.backlog import known_turbines

    if not catalog.has_lasting_catalog(opened, schema):
        raise InputError(
            "This Spark keeps its catalog in memory, so nothing would outlast the command. Run it on your "
            "cluster, or add --set spark.conf.spark.sql.catalogImplementation=hive. See docs/bi.md."
        )
    known_turbines(opened)
    print(f"Registered in {schema}: {', '.join(catalog.register(opened, schema))}.")
