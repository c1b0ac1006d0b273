"""Finding the models in use."""

from collections.abc import Sequence

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.models import MODELS
from ..planning.roster import KEY

MODEL_COLUMNS = [
    "detector",
    "trained_at",
    "inputs",
    "metrics",
    "thresholds",
    "rankings",
    "details",
    "weights",
]


def current_models(
    lake: Lake,
    farms: Sequence[str],
    detectors: Sequence[str],
    as_of: pd.Timestamp,
    role: str = "scoring",
    statuses: Sequence[str] = ("trained",),
) -> DataFrame:
    """Return the latest model that was trained, by `as_of`, for each turbine and detector."""
    models = lake.read(MODELS).where(
        f"{one_of('farm_id', farms)} AND {one_of('detector', detectors)} AND role = {literal(role)} "
        f"AND {one_of('status', statuses)} AND trained_at <= {literal(as_of)}"
    )
    latest = collect(models.groupBy(*KEY, "detector").agg(F.max("trained_at").alias("trained_at")))
    # The bound lets Delta skip the files of older versions, and so their weights.
    oldest = literal(latest["trained_at"].min() if len(latest) else as_of)
    versions = lake.frame(latest, "farm_id string, turbine_id string, detector string, trained_at timestamp")
    return models.where(f"trained_at >= {oldest}").join(F.broadcast(versions), versions.columns, "left_semi")


def latest_attempts(lake: Lake, farms: Sequence[str], as_of: pd.Timestamp) -> DataFrame:
    """Return the `status` and `reason` of each turbine's latest training of each detector."""
    models = lake.read(MODELS).where(f"{one_of('farm_id', farms)} AND trained_at <= {literal(as_of)}")
    # A failure of the first step counts, though the second may have made do with the neighbours' models.
    order = F.struct("trained_at", F.col("status") == "failed", "role")
    latest = F.max_by(F.struct("status", "reason"), order).alias("latest")
    return models.groupBy(*KEY, "detector").agg(latest).select(*KEY, "detector", "latest.*")
