"""Which turbines are trained on which night."""

import pandas as pd
from pyspark.sql import functions as F

from ...udfs.core.events import REPAIR_EVENTS
from ...udfs.core.turbine import DAY
from ...udfs.tasks.schedule import when_due
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.models import DATA_QUALITY, MODELS
from .roster import KEY, events_before


def due_nights(lake: Lake, turbines: pd.DataFrame, night: pd.Timestamp, force: bool = False) -> pd.DataFrame:
    """Return the turbines that have produced since they were last trained, with the night each is due.

    Only trainings before `night` count, so a night that is run again finds the same turbines due.
    A repair makes a training due only after it has happened, so later ones may count too.
    """
    training, detectors = lake.settings.training, lake.settings.detectors
    farms = one_of("farm_id", turbines["farm_id"])
    last = (
        lake.read(MODELS)
        .where(f"{farms} AND role = 'scoring' AND trained_at < {literal(night)}")
        .where(one_of("detector", detectors))
        .groupBy(*KEY, "trained_at")
        .agg(
            F.count_if(F.col("status") != "withdrawn").alias("detectors"),
            F.max("production_days").alias("production_days"),
            F.count_if(F.col("status") == "failed").alias("failures"),
        )
        .groupBy(*KEY)
        .agg(F.max(F.struct("trained_at", "detectors", "production_days", "failures")).alias("last"))
        .select(*KEY, "last.*")
    )
    since = (night - training.days * DAY).date()
    producing = collect(
        lake.read(DATA_QUALITY)
        .where(f"{farms} AND month >= {literal(since.replace(day=1))} AND day >= {literal(since)}")
        .where("reason = 'usable' AND rows_usable > 0")
        .join(F.broadcast(last), KEY, "left")
        .withColumn("needs_all", F.expr(f"{force} OR trained_at IS NULL OR detectors < {len(detectors)}"))
        .where("needs_all OR day >= to_date(trained_at)")
        .groupBy(*KEY, "needs_all", "trained_at", "production_days", "failures")
        .agg(F.min("day").alias("first_day"))
    )
    repairs = collect(
        events_before(lake, None, REPAIR_EVENTS)
        .where(f"{farms} AND coalesce(ended_at, started_at) >= {literal(night - training.days * DAY)}")
        .selectExpr(*KEY, "coalesce(ended_at, started_at) AS at")
    )
    due = when_due(producing, repairs, night, training)
    return turbines.merge(
        producing[KEY].assign(due=due, exempt=producing["trained_at"].isna() | force), on=KEY
    )
