"""The stage that counts what screening sets aside."""

import pandas as pd
from pyspark.sql import functions as F

from ...udfs.screening.flags import Screened
from ...udfs.tasks.screening import count_quality
from ..lake.storage import Lake
from ..lake.tables.models import DATA_QUALITY
from ..planning.roster import KEY, Roster, map_turbines
from ..spark.grouping import Group


def screen_days(lake: Lake, roster: Roster) -> None:
    """Write `data_quality` for the roster's days. A turbine has rows there from its first data onwards."""
    starts = F.broadcast(lake.frame(roster.turbines, "farm_id string, turbine_id string, start timestamp"))
    day_before = (
        lake.read(DATA_QUALITY)
        .where(f"{roster.where(lead_days=1, exact=False)} AND reason = 'usable'")
        .join(starts, KEY, "inner")
        .where("day = date_sub(to_date(start), 1)")
        .select(*KEY)
    )
    quality = map_turbines(lake, roster, _count, DATA_QUALITY.ddl(), {"known": day_before}, per_task=200)
    lake.replace(DATA_QUALITY, quality, roster.where(), roster.result_rows)


def _count(group: Group, screened: Screened) -> pd.DataFrame:
    return count_quality(screened, bool(group.records("known")))
