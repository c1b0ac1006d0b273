"""The `report` command."""

from typing import Annotated

import typer

from ...report import DEFAULT_DAYS
from ...report.folder import check_folder
from ...settings import load_settings
from ..options import (
    DEFAULT_LAKE,
    BacktestOption,
    ConfigOption,
    EngineName,
    EngineOption,
    LakeOption,
    SetOption,
    open_engine,
)
from .monitoring import FarmsOption


def report(
    out: Annotated[
        str, typer.Option(metavar="DIR", help="A local folder. An earlier report there is replaced.")
    ] = "report",
    days: Annotated[
        int | None,
        typer.Option(
            metavar="N", help=f"Days that charts cover. Unset: {DEFAULT_DAYS}, or the whole backtest."
        ),
    ] = None,
    farms: FarmsOption = None,
    backtest: BacktestOption = None,
    engine: EngineOption = EngineName.AUTO,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Write offline HTML: the fleet by rank, and a page for each turbine. Start at index.html."""
    settings = load_settings(config or (), overrides or ())
    check_folder(out)
    opened = open_engine(lake, settings, engine, backtest)
    from ...report.writing import write_pages

    print(write_pages(opened, settings, out, farms or (), days))
