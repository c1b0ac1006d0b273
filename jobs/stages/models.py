"""Finding the models in use, and the detectors that run them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...udfs.detectors import detector_class
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.models import MODELS
from ..planning.roster import KEY
from ..settings import Settings

if TYPE_CHECKING:
    from ...udfs.detectors.base import Detector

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
    lake: Lake, farms: Sequence[str], detectors: Sequence[str], as_of: pd.Timestamp, role: str = "scoring"
) -> DataFrame:
    """Return the latest model that was trained, by `as_of`, for each turbine and detector."""
    models = lake.read(MODELS).where(
        f"{one_of('farm_id', farms)} AND {one_of('detector', detectors)} AND role = {literal(role)} "
        f"AND status = 'trained' AND trained_at <= {literal(as_of)}"
    )
    latest = collect(models.groupBy(*KEY, "detector").agg(F.max("trained_at").alias("trained_at")))
    # The bound lets Delta skip the files of older versions, and so their weights.
    oldest = literal(latest["trained_at"].min() if len(latest) else as_of)
    versions = lake.frame(latest, "farm_id string, turbine_id string, detector string, trained_at timestamp")
    return models.where(f"trained_at >= {oldest}").join(F.broadcast(versions), versions.columns, "left_semi")


def make_detector(name: str, settings: Settings, device: str = "cpu") -> "Detector[Any]":
    return detector_class(name)(getattr(settings, name), settings.training, device)


def describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"[:500]
