"""Keeping `turbines` in step with `scada` and the configured ratings."""

from dataclasses import asdict
from typing import Any

import pandas as pd
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from ...udfs.core.channels import KNOWN_CHANNELS
from ...udfs.core.turbine import Turbine
from ...udfs.reading.settings import ExportSettings
from ...udfs.reading.time.intervals import USUAL_SECONDS, usual_interval
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.inputs import SCADA, TURBINES

_KEY = list(TURBINES.key)
# A load is measured together with the days before it, so that a night's cost does not grow with history.
_CONTEXT = pd.Timedelta(days=30)
_INTERVAL_DAYS = 7
# The estimate is the highest of these quantiles that leaves a few rows above it: spikes are among those.
_QUANTILES = (0.995, 0.98, 0.95, 0.9, 0.75, 0.5)
_ROWS_ABOVE = 2


def rows_since(lake: Lake, turbines: pd.DataFrame, start: pd.Timestamp | None) -> DataFrame:
    """Return the stored rows of these turbines from `start` on."""
    rows = lake.read(SCADA).where(one_of("farm_id", turbines["farm_id"]))
    if start is not None:
        rows = rows.where(f"ts >= {literal(start)} AND month >= {literal(start.date().replace(day=1))}")
    return rows.join(
        F.broadcast(lake.frame(turbines, "farm_id string, turbine_id string")), _KEY, "left_semi"
    )


def stored_turbines(lake: Lake) -> dict[tuple[str, str], dict[str, Any]]:
    rows = lake.read(TURBINES).collect() if lake.exists(TURBINES) else []
    return {(row["farm_id"], row["turbine_id"]): row.asDict() for row in rows}


def refresh_turbines(lake: Lake, extent: pd.DataFrame, settings: ExportSettings, afresh: bool) -> None:
    """Bring the turbines of a load up to date. `afresh` forgets estimates, whose data was corrected."""
    before = stored_turbines(lake)
    after = dict(before)
    keys = list(zip(extent["farm_id"], extent["turbine_id"], strict=True))
    for key in keys:
        given = settings.ratings(key[1])
        known = before.get(key) or asdict(Turbine(*key)) | {"is_rating_estimated": True}
        after[key] = known | given | ({"is_rating_estimated": False} if "rated_power_kw" in given else {})
    estimating = any(after[key]["is_rating_estimated"] for key in keys)
    whole_history = (afresh and estimating) or any(key not in before for key in keys)
    rows = rows_since(lake, extent, None if whole_history else extent["first"].min() - _CONTEXT)
    for measured in _measure(rows, estimating).itertuples():
        turbine = after[measured.farm_id, measured.turbine_id]
        if 0 < measured.gap <= 1.1 * USUAL_SECONDS[-1]:
            turbine["interval_seconds"] = usual_interval(measured.gap) or max(round(measured.gap), 1)
        if turbine["is_rating_estimated"]:
            earlier = 0 if whole_history else turbine["rated_power_kw"] or 0
            turbine["rated_power_kw"] = (
                float(max(_rating(measured.levels, measured.producing), earlier)) or None
            )
    if after != before:
        lake.replace(TURBINES, lake.frame(list(after.values()), TURBINES.ddl()).coalesce(1), "true")


def _measure(rows: DataFrame, estimating: bool) -> pd.DataFrame:
    """Return each turbine's quantiles of power, and the typical gap between its latest rows."""
    power = F.when(
        F.lit(estimating) & F.col("power").between(1e-3, KNOWN_CHANNELS["power"].high), F.col("power")
    )
    totals = rows.groupBy(*_KEY).agg(
        F.max("ts").alias("last"),
        F.count(power).alias("producing"),
        F.percentile_approx(power, list(_QUANTILES), 2000).alias("levels"),
    )
    seconds = F.col("ts").cast("double")
    return collect(
        rows.select(*_KEY, "ts")
        .join(F.broadcast(totals), _KEY, "inner")
        .where(f"ts > last - INTERVAL {_INTERVAL_DAYS} DAYS")
        .withColumn("gap", seconds - F.lag(seconds).over(Window.partitionBy(*_KEY).orderBy("ts")))
        .groupBy(*_KEY)
        .agg(
            F.percentile_approx("gap", 0.5).alias("gap"),
            *(F.first(n).alias(n) for n in ("producing", "levels")),
        )
    )


def _rating(levels: Any, producing: int) -> int:
    if not producing:
        return 0
    robust = (x for q, x in zip(_QUANTILES, levels, strict=True) if producing * (1 - q) >= _ROWS_ABOVE)
    return round(float(next(robust, levels[-1])))
