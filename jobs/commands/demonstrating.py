"""The `demo` command."""

import shlex
import sys
from typing import Annotated

import typer

from ..settings import load_settings
from .options import ConfigOption, SetOption, connect


def demo(
    lake: Annotated[
        str, typer.Option("--lake", metavar="PATH", help="Where to put the demo's lake.")
    ] = "demo",
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Simulate a small farm with faults, run everything on it, and print the turbines by rank."""
    opened = connect(lake, load_settings(["demo", *(config or ())], overrides or ()))
    from ..demo import run_demo
    from ..summary import print_ranking

    run_demo(opened)
    print("This data is synthetic. The table simulated_faults holds the truth.\n")
    print_ranking(opened, sys.stdout)
    print(f'\nNext: rotorwatch sql --lake {shlex.quote(lake)} "SELECT * FROM open_alarms"')
