"""The stage that gives a backtest its own copy of the signals, with made-up faults in it."""

from functools import partial

import pandas as pd

from ...udfs.core.events import REPAIR_EVENTS
from ...udfs.core.turbine import DAY
from ...udfs.injection.placing import Injection
from ...udfs.screening.flags import LOOK_BACK_DAYS
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.backtests import BACKTEST_FAULTS
from ..lake.tables.inputs import SCADA, TURBINES
from ..planning.roster import events_before, turbine_of
from ..spark.grouping import Group, map_groups
from ..spark.session import generating_code


def inject_faults(lake: Lake, trial: Lake, turbines: pd.DataFrame, injection: Injection) -> pd.DataFrame:
    """Write the trial's `scada`, as far back as its training reads, and return the faults."""
    first, last = injection.period
    since = first - (lake.settings.training.days + LOOK_BACK_DAYS + 1) * DAY
    rows = lake.read(SCADA).where(
        f"{one_of('farm_id', turbines['farm_id'])} AND month >= {literal(since.date().replace(day=1))} "
        f"AND ts >= {literal(since)} AND ts < {literal(last)}"
    )
    rows = rows.drop("month", "load_id")
    roster = lake.frame(turbines.assign(_group=range(len(turbines))), f"{TURBINES.ddl()}, _group int")
    mapped = partial(
        map_groups, roster, len(turbines), rows, {"log": events_before(lake, None, REPAIR_EVENTS)}
    )
    faults = collect(mapped(partial(_inject, injection, 1), BACKTEST_FAULTS.ddl(), per_task=10))
    schema = ", ".join(f"`{name}` {kind}" for name, kind in rows.dtypes)
    trial.shared.remove(SCADA)
    with generating_code(lake.spark):
        trial.append(SCADA, mapped(partial(_inject, injection, 0), schema, per_task=10))
    return faults.drop(columns=["alarm_id", "days_to_alarm", "is_kept"])


def _inject(injection: Injection, part: int, group: Group) -> pd.DataFrame:
    return injection.apply(group.rows, turbine_of(group), group.frame("log"))[part]
