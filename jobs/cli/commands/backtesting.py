"""The `backtest` command."""

import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from ....udfs.core.errors import InputError
from ...planning.dates import parse_period
from ...settings import load_settings
from ..options import (
    DEFAULT_LAKE,
    ConfigOption,
    LakeOption,
    SetOption,
    connect_existing,
)
from .monitoring import FarmsOption, is_small

_SHOWN = [
    "detector",
    "incidents",
    "warned",
    "median_lead_days",
    "false_alarms_per_turbine_year",
    "share_of_days_in_false_alarm",
    "value",
    "currency",
]


def backtest(
    start: Annotated[
        str, typer.Option(metavar="DATE", help="The first night. Training sees what came before.")
    ],
    end: Annotated[str, typer.Option(metavar="DATE", help="The last night.")],
    alarms: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write the alarms to this file.")
    ] = None,
    costs: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="A CSV file of component, replacement, repair and inspection costs."
        ),
    ] = None,
    inject: Annotated[
        int | None,
        typer.Option(
            metavar="SEED", min=0, help="Put made-up faults into a copy of the signals, and score them."
        ),
    ] = None,
    farms: FarmsOption = None,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Replay past nights, and score their alarms against the failure log. Live results are left alone."""
    settings = load_settings(config or (), overrides or ())
    parse_period(start, end)
    if alarms:
        _check_writable(alarms)
    from ....udfs.alarms.maintenance.cost_files import read_costs

    prices = read_costs(costs) if costs else None
    opened = connect_existing(lake, settings, is_small(lake))
    from ...backtest import backtest as replay
    from ...output import frame_rows, write_csv, write_table

    result = replay(opened, start, end, farms or (), prices, inject=inject)
    if alarms:
        with alarms.open("w", encoding="utf-8", newline="") as out:
            write_csv(list(result.alarms.columns), frame_rows(result.alarms), out)
    shown = result.results[_SHOWN if result.results["value"].notna().any() else _SHOWN[:-2]]
    write_table([name.replace("_", " ") for name in shown.columns], frame_rows(shown), sys.stdout)
    print("\n`combined` is the alarms. Each other row is one detector's own verdicts, uncorrected.")
    if result.faults is not None:
        from ....udfs.injection.scoring import by_kind

        kinds = by_kind(result.faults)
        print("\nMade-up faults, whose alarms are left out above. A decoy should raise none.")
        write_table([name.replace("_", " ") for name in kinds.columns], frame_rows(kinds), sys.stdout)
    print("Look closer with `sql --backtest latest` or `report --backtest latest`.")


def _check_writable(path: Path) -> None:
    """Find out now, and not after the replay."""
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(f"--alarms {path} cannot be written. Name a file in a folder that you can write to.")
