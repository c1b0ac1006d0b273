"""Taking the repairs that were recorded on cases into `events`, where every stage looks for them."""

import pandas as pd

from ..actions.heeding import has_actions
from ..engines.choosing import engine_of
from ..lake.sql_text import one_of
from ..lake.storage import Lake
from ..lake.tables.alarms import ALARM_FEEDBACK
from ..lake.tables.inputs import EVENTS
from ..spark.arrow import to_pandas
from .store import write_events

_NOON = pd.Timedelta(hours=12)


def log_recorded_repairs(lake: Lake) -> None:
    """Add those that are new, and delete those that were undone.

    A mended sensor is no repair of its component, so only alarms and outliers count.
    """
    if not has_actions(lake):
        return
    found = engine_of(lake).select(
        "SELECT a.action_id AS event_id, a.farm_id, a.turbine_id, a.component, a.day, a.remark, a.status "
        "FROM case_actions a LEFT JOIN events e ON e.event_id = a.action_id "
        "WHERE a.action = 'repair' AND a.kind IN ('alarm', 'outlier') AND "
        "((a.status = 'stands' AND e.event_id IS NULL) OR (a.status = 'undone' AND e.event_id IS NOT NULL))"
    )
    changes = to_pandas(found)
    if len(undone := changes[changes["status"] == "undone"]):
        lake.delete(EVENTS, f"source = '{ALARM_FEEDBACK.name}' AND {one_of('event_id', undone['event_id'])}")
    if len(new := changes[changes["status"] == "stands"]):
        rows = new.assign(kind="repair", started_at=new["day"] + _NOON, source=ALARM_FEEDBACK.name)
        write_events(lake, lake.frame(rows, EVENTS.ddl()))
