"""The options that every command takes."""

from typing import TYPE_CHECKING, Annotated

import typer

from ..settings import Settings

if TYPE_CHECKING:
    from ..lake import Lake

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


def connect(lake: str, settings: Settings, short_lived: bool = True) -> "Lake":
    """Start or find Spark, and open the lake."""
    from ..lake import Lake
    from ..session import get_spark

    return Lake(get_spark(settings.spark, short_lived), lake, settings)
