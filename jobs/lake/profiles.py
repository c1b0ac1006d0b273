"""Profiles as the executors hold them, in one array, and as the lake does, in columns."""

import json

import numpy as np
from pyspark.sql import DataFrame

from ...udfs.detectors.power_curve.profile import DAILY, HOURLY
from .storage import Lake
from .tables.models import SCORES
from .tables.profiles import FIGURES, PROFILES

PROFILE_TYPE = "array<float>"
# The JSON of earlier releases has whole numbers of each unit, and leaves out these lists if they are all 0.
_JSON = ", ".join([*(f"`{name}` double" for name in DAILY), *(f"`{name}` array<double>" for name in HOURLY)])
_ZERO_IF_ABSENT = ("normal", "ordered", "held", "missing", "held_loss")


def profile_rows(scores: DataFrame) -> DataFrame:
    """Return the rows for `profiles`, from scores whose `profile` is an array."""
    figures = (f"profile[{place}] AS {name}" for place, (name, _, _) in enumerate(FIGURES))
    return scores.where("profile IS NOT NULL").selectExpr(*PROFILES.key, *figures)


def read_profiles(lake: Lake, where: str) -> DataFrame:
    """Return the `profile` of each turbine's day. Days that an earlier release scored have it in `scores`."""
    figures = ", ".join(name for name, _, _ in FIGURES)
    stored = lake.read(PROFILES).where(where).selectExpr(*PROFILES.key, f"array({figures}) AS profile")
    return stored.unionByName(_from_json(lake.read(SCORES).where(f"({where}) AND profile IS NOT NULL")))


def profile_of_json(text: str) -> np.ndarray:
    """Return on the driver what `_from_json` does in Spark."""
    given = json.loads(text)
    hours = (
        unit * np.array(given.get(name) or [0 if name in _ZERO_IF_ABSENT else None] * 24, float)
        for name, unit in HOURLY.items()
    )
    return np.concatenate([np.array([given.get(name) for name in DAILY], float), *hours]).astype(np.float32)


def _from_json(scores: DataFrame) -> DataFrame:
    daily = ", ".join(f"parsed.`{name}`" for name in DAILY)
    hourly = ", ".join(
        f"coalesce(transform(parsed.`{name}`, units -> units * {unit}D), "
        f"array_repeat({'0D' if name in _ZERO_IF_ABSENT else 'double(NULL)'}, 24))"
        for name, unit in HOURLY.items()
    )
    return scores.selectExpr(*PROFILES.key, f"from_json(profile, '{_JSON}') AS parsed").selectExpr(
        *PROFILES.key, f"CAST(concat(array({daily}), {hourly}) AS {PROFILE_TYPE}) AS profile"
    )
