"""The `nightly` command, and its single stages."""

import json
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...planning.dates import parse_night
from ...settings import load_settings
from ..options import DEFAULT_LAKE, ConfigOption, LakeOption, SetOption, connect, connect_existing

if TYPE_CHECKING:
    from ...lake.storage import Lake
    from ...planning.runs import Run

AsOfOption = Annotated[
    str | None,
    typer.Option(
        metavar="DATE", help="See only data before this UTC midnight. Unset: today, or an archive's end."
    ),
]
FarmsOption = Annotated[
    list[str] | None, typer.Option("--farm", metavar="ID", help="Only this farm. Repeatable.")
]

_SMALL_MONTH_BYTES = 100_000_000


def nightly(
    as_of: AsOfOption = None,
    farms: FarmsOption = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print a summary for a scheduler, not the table.")
    ] = False,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Pull the configured sources, run every stage that is due, and print the turbines by rank."""
    opened = open_for_night(lake, config, overrides, as_of)
    from ...engines.choosing import engine_of
    from ...nightly import run_night
    from ..status import print_ranking
    from ..summary import summarise

    def tell(run: "Run", error: Exception | None) -> None:
        if as_json:
            print(json.dumps(summarise(run, error), ensure_ascii=False), flush=True)
        elif error is None or run.reported_nights:
            print_ranking(engine_of(opened), sys.stdout)

    run_night(opened, as_of, farms or (), tell)


def similarity(
    as_of: AsOfOption = None,
    farms: FarmsOption = None,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Compare every pair of turbines of a farm and type."""
    opened = open_for_night(lake, config, overrides, as_of)
    from ... import single_stage

    print_stages(single_stage.similarity(opened, as_of, farms or ()))


def train(
    as_of: AsOfOption = None,
    farms: FarmsOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Train every turbine, as after changing settings.")
    ] = False,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Train the turbines that are due."""
    opened = open_for_night(lake, config, overrides, as_of)
    from ... import single_stage

    print_stages(single_stage.train(opened, as_of, farms or (), force))


def detect(
    as_of: AsOfOption = None,
    farms: FarmsOption = None,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Score the new days with the models there are, and update the alarms."""
    opened = open_for_night(lake, config, overrides, as_of)
    from ... import single_stage
    from ...engines.choosing import engine_of
    from ..status import print_ranking

    single_stage.detect(opened, as_of, farms or ())
    print_ranking(engine_of(opened), sys.stdout)


def classify(
    as_of: AsOfOption = None,
    farms: FarmsOption = None,
    lake: LakeOption = DEFAULT_LAKE,
    config: ConfigOption = None,
    overrides: SetOption = None,
) -> None:
    """Name the fault behind each alarm of the latest night, after training if the labels have changed."""
    opened = open_for_night(lake, config, overrides, as_of)
    from ... import single_stage

    print_stages(single_stage.classify(opened, as_of, farms or ()))


def open_for_night(
    lake: str, config: list[str] | None, overrides: list[str] | None, as_of: str | None
) -> "Lake":
    """Check the arguments, then connect."""
    settings = load_settings(config or (), overrides or ())
    if as_of is not None:
        parse_night(as_of)
    return (connect if settings.sources else connect_existing)(lake, settings, is_small(lake))


def print_stages(run: "Run") -> None:
    for stage in run.stages:
        counts = "".join(f", {name} {count}" for name, count in json.loads(stage["counts"]).items())
        print(f"{stage['stage']}: {stage['status']}{counts}")
    if not run.stages:
        print("Nothing was due.")


def is_small(lake: str) -> bool:
    """A small fleet's run is mostly Spark's own start-up, which the quick compiler halves."""
    months: Counter[str] = Counter()
    for file in (Path(lake) / "scada").glob("farm_id=*/month=*/*.parquet"):
        months[file.parent.name] += file.stat().st_size
    return ":/" not in lake and max(months.values(), default=0) < _SMALL_MONTH_BYTES
