"""The `demo` command."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from ...report.folder import check_folder
from ...settings import load_settings
from ..options import ConfigOption, SetOption, connect


def demo(
    lake: Annotated[
        str, typer.Option("--lake", metavar="PATH", help="Where to put the demo's lake.")
    ] = "demo",
    out: Annotated[
        str | None, typer.Option(metavar="DIR", help="Where to put the report. Unset: `report` in the lake.")
    ] = None,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Simulate two small farms with faults, run everything, print the ranking and write the report."""
    settings = load_settings(["demo", *(config or ())], overrides or ())
    if out is not None:
        check_folder(out)
    opened = connect(lake, settings)
    from ...demo import run_demo
    from ...engines.choosing import engine_of
    from ...report.writing import write_report
    from ..status import print_ranking

    run_demo(opened)
    print("This data is synthetic. The table simulated_faults holds the truth.\n")
    print_ranking(engine_of(opened), sys.stdout)
    index = write_report(opened, out or Path("" if ":/" in opened.root else opened.root, "report"))
    print(f"\nOpen the report: {index.resolve().as_uri()}")
    # After `make demo` the command is in no folder of the PATH.
    command = "rotorwatch" if shutil.which("rotorwatch") else f"{shlex.quote(sys.executable)} -m rotorwatch"
    print(f'Query it: {command} sql --lake {shlex.quote(lake)} "SELECT * FROM open_alarms"')
    print(f"Work its cases in a browser: {command} serve --lake {shlex.quote(lake)}")
