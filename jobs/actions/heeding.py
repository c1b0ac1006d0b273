"""What a night takes from the log of actions. It sees the log as it stood for that night."""

import pandas as pd
from pyspark.sql import DataFrame

from ...udfs.alarms.constants import REOPENING_DAYS
from ...udfs.core.turbine import DAY
from ..lake.query import view_within
from ..lake.sql_text import literal
from ..lake.storage import Lake
from ..lake.tables.alarms import ALARM_FEEDBACK

REOPENING = REOPENING_DAYS * DAY
ENDED_BY_ACTIONS = "clear_reason IN ('dismissed', 'logged_event')"


def has_actions(lake: Lake) -> bool:
    return lake.version(ALARM_FEEDBACK) > 0


def verdicts(lake: Lake, night: pd.Timestamp) -> DataFrame:
    """Return the `verdict`, `fault_class` and `effective_at` of each false or confirmed `alarm_id`."""
    if not has_actions(lake):
        return lake.read(ALARM_FEEDBACK).select("alarm_id", "verdict", "fault_class", "effective_at").limit(0)
    return (
        _on_night(lake, "case_answers", night)
        .where(f"verdict != 'acknowledged' AND verdict_from <= {literal(night)}")
        .selectExpr(
            "case_id AS alarm_id", "verdict", "confirmed_class AS fault_class", "verdict_from AS effective_at"
        )
    )


def taken_back(lake: Lake, cases: DataFrame, night: pd.Timestamp) -> DataFrame:
    """Return those of these cases that an action cleared, where that action no longer stands.

    `cases` have `case_id`, `cleared_at` and `clear_reason`.
    """
    if not has_actions(lake):
        return cases.limit(0)
    ended = cases.where(f"{ENDED_BY_ACTIONS} AND cleared_at >= {literal(night - REOPENING)}")
    still_false = verdicts(lake, night).where("verdict = 'false'").selectExpr("alarm_id AS case_id")
    undone = (
        _on_night(lake, "case_actions", night)
        .where("action = 'repair' AND status = 'undone'")
        .selectExpr("case_id", "effective_at AS stood_from", "undone_at")
    )
    # A night that is run again sees a repair that was recorded after its first run.
    by_that_repair = "cleared_at >= stood_from - INTERVAL 24 HOURS AND cleared_at < undone_at"
    unrepaired = ended.where("clear_reason = 'logged_event'").join(undone, "case_id", "inner")
    return (
        ended.where("clear_reason = 'dismissed'")
        .join(still_false, "case_id", "left_anti")
        .unionByName(unrepaired.where(by_that_repair).select(*cases.columns))
    )


def _on_night(lake: Lake, view: str, night: pd.Timestamp) -> DataFrame:
    return view_within(lake, view, ALARM_FEEDBACK, f"coalesce(effective_at <= {literal(night)}, true)")
