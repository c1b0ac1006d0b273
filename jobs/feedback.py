"""What engineers say of alarms."""

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ..udfs.alarms.settings import Verdict
from ..udfs.core.errors import InputError
from ..udfs.core.turbine import DAY
from .engines.base import Engine, login
from .engines.choosing import engine_of
from .lake.sql_text import literal
from .lake.storage import Lake
from .lake.tables.alarms import ALARM_FEEDBACK


def record_feedback(
    lake: Lake,
    alarm_id: str,
    verdict: str,
    *,
    fault_class: str | None = None,
    remark: str | None = None,
    author: str | None = None,
) -> None:
    """Record a verdict. Views show it at once; alarms and training heed it from the next night.

    Args:
        lake: From `open_lake`.
        alarm_id: From `alarms` or `open_alarms`, or the `notice_id` of an outlier.
        verdict: `acknowledged`, `false` or `confirmed`.
        fault_class: What a confirmed fault was. The classifier learns it.
        remark: Kept with the verdict.
        author: Unset: the user's login.
    """
    give_verdict(engine_of(lake), alarm_id, verdict, fault_class, remark, author)


def give_verdict(
    engine: Engine,
    alarm_id: str,
    verdict: str,
    fault_class: str | None,
    remark: str | None,
    author: str | None,
) -> None:
    if verdict not in list(Verdict):
        raise InputError(f'"{verdict}" is not a verdict. Choose from {", ".join(Verdict)}.')
    if fault_class and verdict != "confirmed":
        raise InputError(
            "A fault class goes with the verdict `confirmed`. Leave it out, or confirm the alarm."
        )
    found = engine.select(
        f"SELECT as_of FROM alarms JOIN farms USING (farm_id) WHERE alarm_id = {literal(alarm_id)}"
    ) or engine.select(
        "SELECT as_of FROM notices JOIN farms USING (farm_id) "
        f"WHERE kind = 'outlier' AND notice_id = {literal(alarm_id)}"
    )
    if not found:
        raise InputError(
            f'The lake has no alarm "{alarm_id}". '
            'List them with: rotorwatch sql "SELECT alarm_id, turbine_id, evidence FROM alarms"'
        )
    row = {
        "alarm_id": alarm_id,
        "verdict": verdict,
        "fault_class": fault_class,
        "remark": remark,
        "author": author or login(),
        "recorded_at": pd.Timestamp.now("UTC"),
        "effective_at": found["as_of"][0].as_py() + DAY,
    }
    # An append conflicts with nothing, so it need not wait for a running night.
    engine.add(ALARM_FEEDBACK, [row])


def verdicts(lake: Lake, as_of: pd.Timestamp) -> DataFrame:
    """Return each alarm's latest `false` or `confirmed` verdict that is in effect on this night."""
    said = lake.read(ALARM_FEEDBACK).where(f"verdict != 'acknowledged' AND effective_at <= {literal(as_of)}")
    latest = F.max_by(F.struct("verdict", "fault_class", "effective_at"), "recorded_at").alias("latest")
    return said.groupBy("alarm_id").agg(latest).select("alarm_id", "latest.*")
