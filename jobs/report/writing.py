"""Writing the report into a folder, a few farms at a time."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from ...udfs.core.errors import InputError
from ...udfs.injection.scoring import unexplained
from ..configuring import fleet_settings
from ..engines.base import Engine
from ..engines.choosing import engine_of
from ..lake.sql_text import one_of
from ..lake.storage import Lake
from ..lake.tables.backtests import BACKTEST_FAULTS, BACKTEST_RESULTS
from ..lake.tables.simulation import SIMULATED_FLEET
from ..settings import Settings
from ..spark.arrow import to_pandas
from . import DEFAULT_DAYS, check_days
from .backtest_page import backtest_page
from .fleet_page import fleet_entries, fleet_page
from .folder import INDEX, PAGES, check_folder, page_name, replacing
from .reading import Results
from .rendering import Edition, copy_assets, write_text
from .turbine_page import farm_pages

_DAYS_BEFORE_BACKTEST = 14


def write_report(lake: Lake, out: str | Path, farms: Sequence[str] = (), days: int | None = None) -> Path:
    """Write the report of these farms, or all, into a local folder, and return its first page.

    Args:
        lake: From `open_lake`, or the `lake` of a backtest.
        out: The folder. An earlier report there is replaced.
        farms: The farms' ids. Empty: all.
        days: What the charts cover. Unset: 180, or the whole backtest.
    """
    return write_pages(engine_of(lake), lake.given, out, farms, days)


def write_pages(
    engine: Engine, given: Settings, out: str | Path, farms: Sequence[str], days: int | None
) -> Path:
    folder = check_folder(out)
    if days is not None:
        check_days(days)
    is_backtest = engine.version(BACKTEST_RESULTS) >= 0
    if farms and is_backtest:
        raise InputError("A backtest is scored as a whole. Leave out --farm, or give it to `backtest`.")
    nights, settings = _latest_nights(engine, farms), fleet_settings(engine, given)
    replayed = (nights["as_of"] - nights["first_as_of"]).max().days + _DAYS_BEFORE_BACKTEST
    edition = Edition(
        days or (replayed if is_backtest else DEFAULT_DAYS),
        settings.channels,
        is_backtest,
        is_synthetic=engine.version(SIMULATED_FLEET) >= 0,
        has_made_up_faults=is_backtest and engine.version(BACKTEST_FAULTS) >= 0,
        address=None if is_backtest else settings.serve.address,
    )
    results = Results(engine, settings, edition.days, farms)
    with replacing(folder) as draft:
        entries = fleet_entries(results)
        write_text(draft / edition.fleet_page, fleet_page(entries, results, edition))
        for some in results.batches():
            for farm_id, daily in results.daily(some).items():
                for turbine_id, page in farm_pages(results.of_farm(farm_id), daily, edition):
                    (draft / PAGES / page_name(farm_id, turbine_id)).write_text(page, "utf-8")
        if is_backtest:
            paged = {(entry["farm_id"], entry["turbine_id"]) for entry in entries}
            write_text(draft / INDEX, _backtest(engine, list(nights["farm_id"]), paged, edition))
        copy_assets(draft)
    return folder / INDEX


def _latest_nights(engine: Engine, farms: Sequence[str]) -> pd.DataFrame:
    nights = to_pandas(
        engine.select(f"SELECT * FROM farms WHERE {one_of('farm_id', farms) if farms else 'true'}")
    )
    lacking = sorted(set(farms) - set(nights["farm_id"]))
    if nights.empty or lacking:
        loaded = engine.select("SELECT DISTINCT farm_id FROM turbines ORDER BY farm_id")[
            "farm_id"
        ].to_pylist()
        if not loaded:
            raise InputError(
                "The lake holds no signals. Load some with `rotorwatch ingest`, or check --lake."
            )
        for farm in set(lacking) - set(loaded):
            raise InputError(f'The lake has no farm "{farm}". Its farms: {", ".join(loaded[:20])}.')
        raise InputError(
            f"No night has been completed for {', '.join(lacking) or 'this lake'}. Run `rotorwatch nightly` "
            "first, or report a backtest with --backtest latest."
        )
    return nights


def _backtest(
    engine: Engine, farms: list[str], paged: set[tuple[str, str]], edition: Edition
) -> Iterator[str]:
    def read(rows: str) -> pd.DataFrame:
        return to_pandas(engine.select(f"SELECT * FROM {rows}"))

    alarms = (
        unexplained(read("alarms"), read("backtest_faults")) if edition.has_made_up_faults else read("alarms")
    )
    failures = read(f"events WHERE kind = 'failure' AND {one_of('farm_id', farms)}")
    return backtest_page(
        read("backtest_results"), read("backtest_incidents"), alarms, failures, paged, edition
    )
