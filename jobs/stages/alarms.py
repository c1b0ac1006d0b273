"""The stage that turns scores into alarms, notices and each turbine's health."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from ...udfs.alarms.cases import read_cases
from ...udfs.alarms.constants import BASELINE_DETECTOR, RECENT_DAYS
from ...udfs.alarms.inputs.hindcast import Hindcast
from ...udfs.alarms.inputs.records import SCORE_COLUMNS, FarmRecords
from ...udfs.alarms.judge import judge_nights
from ...udfs.alarms.operation.energy import first_energy_day, first_profile_day
from ...udfs.alarms.status.health import STATUSES
from ...udfs.core.events import REPAIR_EVENTS
from ...udfs.core.turbine import DAY
from ...udfs.screening.flags import VALUE_REASONS
from ..feedback import verdicts
from ..lake.sql_text import days_between, literal, one_of
from ..lake.storage import Lake
from ..lake.tables.alarms import (
    ALARMS,
    CASE_HISTORY,
    DEVIATIONS,
    ENERGY,
    NOTICES,
    OPERATING_DEVIATIONS,
    TURBINE_HEALTH,
)
from ..lake.tables.inputs import TURBINES
from ..lake.tables.models import DATA_QUALITY, SCORES
from ..lake.tables.schema import Table
from ..planning.roster import KEY, Roster, events_before, farm_roster
from ..settings import Settings
from ..spark.grouping import Group, map_groups
from ..spark.kinds import together
from .models import current_models, latest_attempts
from .similarity import nearest

_OUTPUTS = (CASE_HISTORY, DEVIATIONS, OPERATING_DEVIATIONS, TURBINE_HEALTH, ENERGY)
_COLUMNS = {name: kind for table in _OUTPUTS for name, kind, _ in table.columns if name != "month"}
_SCHEMA = ", ".join(f"`{name}` {kind}" for name, kind in {"output": "string", **_COLUMNS}.items())


def judge_farms(lake: Lake, scored: Roster, first: pd.Timestamp) -> None:
    """Judge the farms on the nights from `first` to the roster's end, in place of whatever those held.

    A farm's energy is counted again from its first day with new scores.
    """
    farms, last = scored.farms, scored.end
    rescored_from = scored.turbines.groupby("farm_id")["start"].min().to_dict()
    settings, here = lake.settings, one_of("farm_id", farms)
    start = first - settings.alarms.window_days * DAY
    counted_from = {farm: first_energy_day(first, day) for farm, day in rescored_from.items()}
    profiled_from = {
        farm: first_profile_day(first, day, settings.alarms.window_days)
        for farm, day in rescored_from.items()
    }
    window = f"{here} AND {days_between(start, last)}"
    # Detectors with no vote are only quoted, from their recent abnormal days and their failures.
    heard = one_of("detector", [BASELINE_DETECTOR, *settings.alarms.voters])
    quoted = f"(is_abnormal OR score IS NULL) AND day >= {literal((first - RECENT_DAYS * DAY).date())}"
    scores = lake.read(SCORES).where(f"{window} AND ({heard} OR {quoted})")
    quality = lake.read(DATA_QUALITY).where(f"{window} AND {one_of('reason', ['usable', *VALUE_REASONS])}")
    calibrated = [name for name in settings.alarms.calibrated_detectors if name in settings.detectors]
    attachments = {
        "data_quality": quality.drop("month"),
        "events": events_before(lake, last, REPAIR_EVENTS),
        "hindcasts": current_models(lake, farms, calibrated, first).select(*KEY, "detector", "hindcast"),
        "attempts": latest_attempts(lake, farms, first),
        "neighbours": nearest(lake, farms).select(*KEY, "neighbour_id").distinct(),
        "cases": _cases_before(lake, here, min(start, *counted_from.values()), first),
        "profiles": lake.read(SCORES)
        .where(f"({_from_days(profiled_from, last)}) AND profile IS NOT NULL")
        .select(*KEY, "day", "profile"),
    }
    dismissed = verdicts(lake, last).where("verdict = 'false'")
    attachments["dismissals"] = dismissed.join(
        lake.read(ALARMS).select("alarm_id", "farm_id"), "alarm_id", "inner"
    )
    roster = farm_roster(lake, farms)
    rows = scores.select(*KEY, *SCORE_COLUMNS)
    work = partial(_judge, settings, pd.date_range(first, last), rescored_from)
    groups = map_groups(roster, len(farms), rows, attachments, work, _SCHEMA, per_task=5)
    # Ranking writes the other farms' health too.
    size = scored.result_rows + lake.read(TURBINES).count() * (last - first + DAY).days
    with lake.computed_once(groups) as judged:
        _write(lake, judged, here, first, counted_from, size)


def _write(
    lake: Lake,
    judged: DataFrame,
    here: str,
    first: pd.Timestamp,
    counted_from: Mapping[str, pd.Timestamp],
    size: int,
) -> None:
    days, history = days_between(first - DAY, None), _rows_of(judged, CASE_HISTORY).coalesce(1)
    changed = f"{here} AND (cleared_at IS NULL OR cleared_at >= {literal(first)})"
    alarms, notices = _latest_cases(history)
    # Ranks are of the whole fleet, so other farms' rows of the same days are ranked again.
    others = lake.read(TURBINE_HEALTH).where(f"NOT {here} AND {days}").drop("month")
    writes = (
        (DEVIATIONS, _rows_of(judged, DEVIATIONS), f"{here} AND {days}"),
        (OPERATING_DEVIATIONS, _rows_of(judged, OPERATING_DEVIATIONS), f"{here} AND {days}"),
        (ENERGY, _rows_of(judged, ENERGY).coalesce(1), _from_days(counted_from, None)),
        (CASE_HISTORY, history, f"{here} AND as_of >= {literal(first)}"),
        (ALARMS, alarms, changed),
        (NOTICES, notices, changed),
        (TURBINE_HEALTH, _ranked(_rows_of(judged, TURBINE_HEALTH).unionByName(others)), days),
    )
    together(lake.spark, *(partial(lake.replace, *write, size) for write in writes))


def _from_days(firsts: Mapping[str, pd.Timestamp], end: pd.Timestamp | None) -> str:
    """Return the condition for each farm's days from its own first."""
    days = pd.Series(firsts)
    return " OR ".join(
        f"({one_of('farm_id', farms.index)} AND {days_between(day, end)})"
        for day, farms in days.groupby(days)
    )


def _cases_before(lake: Lake, here: str, start: pd.Timestamp, first: pd.Timestamp) -> DataFrame:
    """Return the cases as the night before `first` left them, whatever a crashed run has written since."""
    return (
        lake.read(CASE_HISTORY)
        .where(f"{here} AND month >= {literal(start.date().replace(day=1))} AND as_of < {literal(first)}")
        .where(f"as_of = {literal(first - DAY)} OR cleared_at IS NOT NULL")
        .drop("month", "as_of")
    )


def _judge(
    settings: Settings, nights: pd.DatetimeIndex, rescored_from: Mapping[str, pd.Timestamp], group: Group
) -> list[pd.DataFrame]:
    dismissals, farm_id = group.frame("dismissals"), group.info["farm_id"]
    records = FarmRecords(
        farm_id,
        group.rows,
        group.frame("data_quality"),
        group.frame("events"),
        {
            (row["turbine_id"], row["detector"]): Hindcast.unpack(row["hindcast"])
            for row in group.records("hindcasts")
            if row["hindcast"]
        },
        group.frame("neighbours").groupby("turbine_id")["neighbour_id"].agg(sorted).to_dict(),
        dict(zip(dismissals["alarm_id"], dismissals["effective_at"], strict=True)),
        group.frame("attempts"),
        group.frame("profiles"),
        rescored_from[farm_id],
        settings.energy.price_at(farm_id),
    )
    if records.data_quality.empty:
        return []
    judgement = judge_nights(
        records, read_cases(group.frame("cases")), nights, settings.alarms, settings.glossary
    )
    return [getattr(judgement, table.name).assign(output=table.name) for table in _OUTPUTS]


def _rows_of(judged: DataFrame, table: Table) -> DataFrame:
    return judged.where(f"output = {literal(table.name)}").select(*(n for n in table.names if n != "month"))


def _latest_cases(history: DataFrame) -> tuple[DataFrame, DataFrame]:
    """Return the rows for `alarms` and for `notices`."""
    newest = F.row_number().over(Window.partitionBy("case_id").orderBy(F.desc("as_of")))
    latest = history.withColumn("newest", newest).where("newest = 1").drop("newest", "as_of").coalesce(1)
    alarms = latest.where("kind = 'alarm'").drop("kind").withColumnRenamed("case_id", "alarm_id")
    notices = latest.where("kind != 'alarm'").withColumnRenamed("case_id", "notice_id")
    return alarms, notices.select(*NOTICES.names)


def _ranked(health: DataFrame) -> DataFrame:
    urgency = F.expr(f"array_position(array({', '.join(map(literal, STATUSES))}), status)")
    order = (urgency, F.col("severity") != "critical", F.desc_nulls_last("risk"), *map(F.col, KEY))
    return health.withColumn("rank", F.row_number().over(Window.partitionBy("day").orderBy(*order)))
