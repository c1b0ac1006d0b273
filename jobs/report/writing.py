"""Writing the report. Executors make the turbines' pages, and the driver saves them as they arrive."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from pyspark import StorageLevel

from ...udfs.core.channels import ChannelSettings, Glossary
from ...udfs.core.errors import InputError
from ...udfs.injection.scoring import unexplained
from ..configuring import read_settings
from ..lake.query import open_views
from ..lake.sql_text import one_of
from ..lake.storage import Lake, collect
from ..lake.tables.alarms import ALARMS
from ..lake.tables.backtests import BACKTEST_FAULTS, BACKTEST_INCIDENTS, BACKTEST_RESULTS
from ..lake.tables.inputs import EVENTS
from ..lake.tables.runs import FARMS
from ..lake.tables.simulation import SIMULATED_FLEET
from ..planning.backlog import known_turbines
from ..planning.roster import farm_roster
from ..settings.keys import nested
from ..spark.grouping import Group, map_groups
from . import DEFAULT_DAYS
from .backtest_page import backtest_page
from .fleet_page import fleet_page
from .folder import INDEX, PAGES, check_folder, page_name, replacing
from .reading import page_sources
from .rendering import Edition, Record, copy_assets, write_text
from .turbine_page import farm_pages

_FARMS_PER_TASK = 2
_DAYS_BEFORE_BACKTEST = 14


def write_report(lake: Lake, out: str | Path, farms: Sequence[str] = (), days: int | None = None) -> Path:
    """Write the report of these farms, or all, into a local folder, and return its first page.

    Args:
        lake: From `open_lake`, or the `lake` of a backtest.
        out: The folder. An earlier report there is replaced.
        farms: The farms' ids. Empty: all.
        days: What the charts cover. Unset: 180, or the whole backtest.
    """
    folder = check_folder(out)
    if days is not None and not 1 <= days <= 3660:
        raise InputError(f"--days {days} is out of range. Give 1 to 3660.")
    nights = _latest_nights(lake, farms)
    read_settings(lake)
    is_backtest = lake.exists(BACKTEST_RESULTS)
    replayed = (nights["as_of"] - nights["first_as_of"]).max().days + _DAYS_BEFORE_BACKTEST
    edition = Edition(
        days or (replayed if is_backtest else DEFAULT_DAYS),
        lake.settings.glossary,
        is_backtest,
        is_synthetic=Lake(lake.spark, lake.root, lake.settings).exists(SIMULATED_FLEET),
        has_made_up_faults=is_backtest and lake.exists(BACKTEST_FAULTS),
    )
    here = one_of("farm_id", nights["farm_id"])
    with replacing(folder) as draft:
        entries = list(_write_turbine_pages(lake, nights, edition, draft / PAGES))
        changes, cases = (view.where(here) for view in open_views(lake, "new_since_yesterday", "cases"))
        shifts = cases.where("kind = 'farm_shift' AND cleared_at IS NULL")
        write_text(
            draft / edition.fleet_page,
            fleet_page(entries, nights, collect(changes), collect(shifts), edition),
        )
        if is_backtest:
            results, incidents, alarms = (
                collect(lake.read(table)) for table in (BACKTEST_RESULTS, BACKTEST_INCIDENTS, ALARMS)
            )
            if edition.has_made_up_faults:
                alarms = unexplained(alarms, collect(lake.read(BACKTEST_FAULTS)))
            failures = collect(lake.read(EVENTS).where(f"kind = 'failure' AND {here}"))
            write_text(draft / INDEX, backtest_page(results, incidents, alarms, failures, entries, edition))
        copy_assets(draft)
    return folder / INDEX


def _latest_nights(lake: Lake, farms: Sequence[str]) -> pd.DataFrame:
    if farms and lake.exists(BACKTEST_RESULTS):
        raise InputError("A backtest is scored as a whole. Leave out --farm, or give it to `backtest`.")
    nights = collect(lake.read(FARMS).where(one_of("farm_id", farms) if farms else "true"))
    lacking = sorted(set(farms) - set(nights["farm_id"]))
    if nights.empty or lacking:
        known_turbines(lake, farms)
        raise InputError(
            f"No night has been completed for {', '.join(lacking) or lake.root}. Run `rotorwatch nightly` "
            "first, or report a backtest with --backtest latest."
        )
    return nights.sort_values("farm_id")


def _write_turbine_pages(
    lake: Lake, nights: pd.DataFrame, edition: Edition, folder: Path
) -> Iterator[Record]:
    """Yield each turbine's entry for the fleet's page. The driver holds one task's pages at a time."""
    sources = page_sources(lake, nights, edition.days)
    scores = sources.pop("scores")
    roster, work = (
        farm_roster(lake, list(nights["farm_id"])),
        partial(_render, edition, lake.settings.channels, list(sources)),
    )
    pages = map_groups(
        roster, len(nights), scores, sources, work, "entry string, page string", per_task=_FARMS_PER_TASK
    )
    # The iterator alone would run the tasks one after another.
    pages.persist(StorageLevel.DISK_ONLY)
    try:
        pages.count()
        for row in pages.toLocalIterator():
            entry = json.loads(row["entry"])
            (folder / page_name(entry["farm_id"], entry["turbine_id"])).write_text(row["page"], "utf-8")
            yield entry
    finally:
        pages.unpersist()


def _render(
    edition: Edition, channels: dict[str, ChannelSettings], attachments: list[str], group: Group
) -> pd.DataFrame:
    frames = {"scores": group.rows} | {name: group.frame(name) for name in attachments}
    own = nested({row["setting"]: json.loads(row["value"]) for row in group.records("turbine_settings")})
    channels = channels | {name: ChannelSettings(**said) for name, said in own.get("channels", {}).items()}
    edition = replace(edition, glossary=Glossary(channels))
    pages = [(json.dumps(entry), page) for entry, page in farm_pages(frames, edition)]
    return pd.DataFrame(pages, columns=["entry", "page"])
