"""The `simulate` command."""

import logging
import shlex
from datetime import date
from typing import TYPE_CHECKING, Annotated

import typer

from ....udfs.core.errors import InputError
from ...settings import load_settings
from ..options import DEFAULT_LAKE, ConfigOption, LakeOption, SetOption, connect

if TYPE_CHECKING:
    from ....udfs.simulation import Fleet
    from ...simulate import Simulated

_log = logging.getLogger(__name__)
_TURBINES_PER_FARM = 50
# Above this, the JVM's full compiler repays its slower start.
_MOST_ROWS_OF_A_SHORT_RUN = 4_000_000


def simulate(
    turbines: Annotated[int, typer.Option(metavar="N", help="Turbines in the whole fleet.")],
    days: Annotated[int, typer.Option(metavar="N", help="Days of data.")],
    farms: Annotated[
        int | None,
        typer.Option(metavar="N", help=f"Farms. Unset: one for every {_TURBINES_PER_FARM} turbines."),
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first day, UTC. Unset: 2024-01-01.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same rows.")] = 0,
    faults_per_year: Annotated[
        float, typer.Option(metavar="RATE", help="Faults for each turbine and year; 0 for none.")
    ] = 2.0,
    fault_kind: Annotated[
        list[str] | None, typer.Option(metavar="KIND", help="Draw only this kind of fault. Repeatable.")
    ] = None,
    healthy_days: Annotated[int, typer.Option(metavar="N", help="First days in which no fault begins.")] = 60,
    interval: Annotated[int, typer.Option(metavar="MINUTES", help="Minutes between rows, 1 to 15.")] = 10,
    types: Annotated[
        int, typer.Option(metavar="N", help="Types of turbine, 1 to 3, which the farms take in turn.")
    ] = 1,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Write a synthetic fleet with labelled faults."""
    settings = load_settings(config or (), overrides or ())
    import pandas as pd

    from ....udfs.simulation import Fleet

    fleet = Fleet(
        turbines,
        days,
        farms=-(-turbines // _TURBINES_PER_FARM) if farms is None else farms,
        start=Fleet.start if start is None else pd.Timestamp(_date(start), tz="UTC"),
        seed=seed,
        interval_seconds=60 * interval,
        faults_per_year=faults_per_year,
        fault_kinds=tuple(fault_kind or Fleet.fault_kinds),
        healthy_days=healthy_days,
        types=types,
    )
    from ...simulate import simulate as write_fleet

    _log.info("Simulating %s", _extent(fleet))
    opened = connect(lake, settings, turbines * len(fleet.clock) <= _MOST_ROWS_OF_A_SHORT_RUN)
    result = write_fleet(opened, fleet)
    print(_summary(result))
    print(_next_steps(result.fleet, lake, settings.training.min_days))


def _date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise InputError(f'--start "{text}" is not a date. Write it as 2024-01-31.') from None


def _extent(fleet: "Fleet") -> str:
    counts = ((fleet.turbines, "turbine"), (fleet.farms, "farm"), (fleet.days, "day"))
    return "{} in {} for {}".format(*(_count(number, noun) for number, noun in counts))


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _summary(result: "Simulated") -> str:
    fleet, logged = result.fleet, int(result.truth["is_logged"].sum())
    last_day = fleet.day(fleet.days - 1)
    return (
        f"This data is synthetic: {_extent(fleet)}, {fleet.start.date()} to {last_day.date()}.\n"
        f"Wrote {_count(result.rows, 'new row')} to scada and {result.events:,} to events.\n"
        f"Faults: {logged:,} failed and logged, {len(result.truth) - logged:,} in progress; "
        "the table simulated_faults lists them."
        + (
            f"\nNo fault begins in the first {fleet.healthy_days} days: raise --days or lower --healthy-days."
            if fleet.faults_per_year and fleet.days <= fleet.healthy_days
            else ""
        )
    )


def _next_steps(fleet: "Fleet", lake: str, min_days: int) -> str:
    """Suggest a night that trains, on healthy days where there are enough, and one that scores the rest."""
    if fleet.days <= min_days:
        return f"Training needs {min_days} days of production: raise --days or lower training.min_days."
    training_days = max(min(fleet.healthy_days, fleet.days * 3 // 4), min_days)
    nights = {training_days: "trains on the days before it", fleet.days: "scores the rest"}
    command = f"rotorwatch nightly --lake {shlex.quote(lake)} --as-of"
    return "Next:" + "".join(f"\n  {command} {fleet.day(n).date()}  # {does}" for n, does in nights.items())
