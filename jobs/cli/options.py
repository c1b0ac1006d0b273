"""The options that every command takes."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...udfs.core.errors import InputError
from ..settings import Settings

if TYPE_CHECKING:
    from ..engines.base import Engine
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


class EngineName(StrEnum):
    AUTO = "auto"
    QUICK = "quick"
    SPARK = "spark"


EngineOption = Annotated[
    EngineName,
    typer.Option("--engine", help="`quick` needs no Java. `auto` takes it where it answers as Spark would."),
]


def open_engine(lake: str, settings: Settings, name: EngineName, backtest: str | None = None) -> "Engine":
    """Open a lake that must hold data already. Spark is started only for what needs it."""
    if not may_exist(lake, settings):
        raise _no_lake(lake)
    from ..engines.choosing import EitherEngine, engine_of
    from ..engines.spark import SparkEngine
    from ..engines.stores import find_store

    def quick() -> "Engine":
        store = find_store(lake, settings.spark, insist=name == EngineName.QUICK)
        from ..engines.quick import QuickEngine

        return QuickEngine(store, settings.storage, backtest)

    def spark() -> "Engine":
        from ..backtest import open_backtest

        opened = connect_existing(lake, settings)
        return SparkEngine(open_backtest(opened, backtest) if backtest else opened)

    if name == EngineName.SPARK:
        return spark()
    if name == EngineName.AUTO and not backtest and _has_a_session():
        return engine_of(connect_existing(lake, settings))
    return EitherEngine(quick, spark if name == EngineName.AUTO else None)


def connect(lake: str, settings: Settings, short_lived: bool = True) -> "Lake":
    """Start or find Spark, and open the lake."""
    from ..lake.storage import Lake
    from ..spark.session import get_spark

    return Lake(get_spark(settings.spark, short_lived), lake, settings)


def connect_existing(lake: str, settings: Settings, short_lived: bool = True) -> "Lake":
    """Connect to a lake that must hold data already. A mistyped folder is refused before Spark starts."""
    if not may_exist(lake, settings):
        raise _no_lake(lake)
    opened = connect(lake, settings, short_lived)
    from ..spark.places import places

    if ":/" not in lake and not Path(opened.root).is_dir() and not places(opened.spark).exists(opened.root):
        raise _no_lake(lake)
    return opened


def may_exist(folder: str, settings: Settings) -> bool:
    """Say what can be said without starting Spark."""
    return ":/" in folder or Path(folder).expanduser().is_dir() or _may_be_elsewhere(settings)


def _may_be_elsewhere(settings: Settings) -> bool:
    """Spark looks for a path with no scheme on its default file system, which a cluster sets."""
    from ..engines.stores import has_a_cluster, is_remote

    return has_a_cluster(settings.spark) or is_remote(settings.spark) or _has_a_session()


def _has_a_session() -> bool:
    return (
        "pyspark.sql" in sys.modules
        and sys.modules["pyspark.sql"].SparkSession.getActiveSession() is not None
    )


def _no_lake(lake: str) -> InputError:
    return InputError(f'There is no lake at "{lake}". Check --lake, or load data with `rotorwatch ingest`.')
