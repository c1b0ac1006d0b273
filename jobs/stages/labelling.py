"""Reading the failure log on the executors, a farm at a time, for the classifier's periods."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...udfs.classification.labels import alarm_periods, labelled_periods, latest_labels
from ...udfs.classification.settings import ClassifierSettings
from ...udfs.core.events import REPAIR_EVENTS
from ..actions.heeding import verdicts
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.alarms import ALARMS
from ..lake.tables.inputs import EVENTS
from ..lake.tables.runs import FARMS
from ..planning.roster import KEY, farm_roster
from ..spark.grouping import Group, map_groups
from ..spark.keeping import cached

_PLACE = "farm_id string, turbine_id string, component string"
_LABEL = f"{_PLACE}, start timestamp, end timestamp, fault_class string"
_ALARM = f"alarm_id string, {_PLACE}, raised_at timestamp, cleared_at timestamp"


def labels_and_periods(
    lake: Lake, farms: Sequence[str], alarms: pd.DataFrame, night: pd.Timestamp
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the fleet's labels, and these alarms with the `start` and `end` of their periods.

    `farms` are having this night. The labels are at most `max_events` of each component and class.
    """
    settings = lake.settings.classifier
    scored = collect(lake.read(FARMS).select("farm_id", "as_of")).set_index("farm_id")["as_of"]
    # Each farm's log counts as far as the farm has been scored.
    reach = {farm: min(as_of, night) for farm, as_of in scored.items()} | dict.fromkeys(farms, night)
    reaches = lake.frame(
        [{"farm_id": farm, "reach": until} for farm, until in reach.items()],
        "farm_id string, reach timestamp",
    )
    events, judged = _logs(lake, reaches, night)
    attachments = {"judged": judged, "due": lake.frame(alarms, _ALARM)}
    roster, work = farm_roster(lake, sorted(reach)), partial(_farm_periods, settings, night)
    found = map_groups(
        roster, len(reach), events, attachments, work, f"{_LABEL}, alarm_id string", per_task=50
    )
    with cached(found):
        periods = collect(found.where("alarm_id IS NOT NULL").select("alarm_id", "start", "end"))
        labels = collect(
            found.where("alarm_id IS NULL")
            .drop("alarm_id")
            .groupBy("component", "fault_class")
            .applyInPandas(lambda rows: latest_labels(rows, settings), _LABEL)
        )
    return latest_labels(labels, settings), alarms.merge(periods, on="alarm_id")


def _logs(lake: Lake, reaches: DataFrame, night: pd.Timestamp) -> tuple[DataFrame, DataFrame]:
    """Return the failures and repairs, and the judged alarms, up to each farm's `reach`."""
    events = (
        lake.read(EVENTS)
        .where(
            f"{one_of('kind', REPAIR_EVENTS)} AND turbine_id IS NOT NULL AND started_at < {literal(night)}"
        )
        .join(F.broadcast(reaches), "farm_id", "inner")
        .where("started_at < reach")
        .select(*KEY, "component", "kind", "started_at", "ended_at", "fault_class")
    )
    judged = (
        lake.read(ALARMS)
        .select("alarm_id", *KEY, "component", "raised_at", "cleared_at")
        .join(verdicts(lake, night), "alarm_id", "inner")
        .join(F.broadcast(reaches), "farm_id", "inner")
        .where("effective_at <= reach")
        .drop("reach")
    )
    return events, judged


def _farm_periods(settings: ClassifierSettings, night: pd.Timestamp, group: Group) -> list[pd.DataFrame]:
    events = group.rows.assign(farm_id=group.info["farm_id"])
    return [
        labelled_periods(events, group.frame("judged"), settings),
        alarm_periods(group.frame("due"), events, night),
    ]
