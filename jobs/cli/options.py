"""The options that every command takes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...udfs.core.errors import InputError
from ..settings import Settings

if TYPE_CHECKING:
    from ..lake.storage import Lake

DEFAULT_LAKE = "lake"

LakeOption = Annotated[
    str, typer.Option("--lake", envvar="ROTORWATCH_LAKE", metavar="PATH", help="The lake: a folder or URI.")
]
ConfigOption = Annotated[
    list[str] | None,
    typer.Option("--config", metavar="NAME", help="A preset or a YAML file. Repeatable; later ones win."),
]
SetOption = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One setting. Repeatable.")
]
BacktestOption = Annotated[
    str | None,
    typer.Option("--backtest", metavar="NAME", help="Read a backtest's results: `latest`, or its name."),
]


def connect(lake: str, settings: Settings, short_lived: bool = True) -> "Lake":
    """Start or find Spark, and open the lake."""
    from ..lake.storage import Lake
    from ..spark.session import get_spark

    return Lake(get_spark(settings.spark, short_lived), lake, settings)


def connect_existing(lake: str, settings: Settings, short_lived: bool = True) -> "Lake":
    """Connect to a lake that must hold data already. A mistyped folder is refused before Spark starts."""
    if ":/" not in lake and not Path(lake).expanduser().is_dir():
        raise InputError(
            f'There is no lake at "{lake}". Check --lake, or load data with `rotorwatch ingest`.'
        )
    return connect(lake, settings, short_lived)
