"""What engineers say of alarms."""

import getpass

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ..udfs.alarms.settings import Verdict
from ..udfs.core.errors import InputError
from ..udfs.core.turbine import DAY
from .lake.sql_text import literal
from .lake.storage import Lake, collect
from .lake.tables.alarms import ALARM_FEEDBACK, ALARMS
from .lake.tables.runs import FARMS


def record_feedback(
    lake: Lake,
    alarm_id: str,
    verdict: str,
    *,
    fault_class: str | None = None,
    remark: str | None = None,
    author: str | None = None,
) -> None:
    """Record a verdict. Views show it at once; alarms and training heed it from the next night."""
    if verdict not in list(Verdict):
        raise InputError(f'"{verdict}" is not a verdict. Choose from {", ".join(Verdict)}.')
    if fault_class and verdict != "confirmed":
        raise InputError(
            "A fault class goes with the verdict `confirmed`. Leave it out, or confirm the alarm."
        )
    alarm = lake.read(ALARMS).where(f"alarm_id = {literal(alarm_id)}")
    found = collect(alarm.join(lake.read(FARMS), "farm_id", "inner").select("as_of"))
    if found.empty:
        raise InputError(
            f'There is no alarm "{alarm_id}" in {lake.root}. '
            'List them with: rotorwatch sql "SELECT alarm_id, turbine_id, evidence FROM alarms"'
        )
    row = {
        "alarm_id": alarm_id,
        "verdict": verdict,
        "fault_class": fault_class,
        "remark": remark,
        "author": author or _login(),
        "recorded_at": pd.Timestamp.now("UTC"),
        "effective_at": found["as_of"].iloc[0] + DAY,
    }
    # An append conflicts with nothing, so it need not wait for a running night.
    lake.append(ALARM_FEEDBACK, lake.frame([row], ALARM_FEEDBACK.ddl()).coalesce(1))


def verdicts(lake: Lake, as_of: pd.Timestamp) -> DataFrame:
    """Return each alarm's latest `false` or `confirmed` verdict that is in effect on this night."""
    said = lake.read(ALARM_FEEDBACK).where(f"verdict != 'acknowledged' AND effective_at <= {literal(as_of)}")
    latest = F.max_by(F.struct("verdict", "fault_class", "effective_at"), "recorded_at").alias("latest")
    return said.groupBy("alarm_id").agg(latest).select("alarm_id", "latest.*")


def _login() -> str | None:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return None
