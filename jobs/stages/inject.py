"""The stage that gives a backtest its own copy of the signals, with made-up faults in it."""

from functools import partial

import pandas as pd

from ...udfs.core.events import REPAIR_EVENTS
from ...udfs.core.turbine import DAY
from ...udfs.injection.placing import Injection, channels_seen
from ...udfs.screening.flags import LOOK_BACK_DAYS
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.backtests import BACKTEST_FAULTS
from ..lake.tables.inputs import SCADA, TURBINES
from ..planning.roster import events_before, farm_roster, turbine_of
from ..spark.grouping import Group, map_groups
from ..spark.session import generating_code

_SEEN = "farm_id string, turbine_id string, day date, channels string"
_FAULTS = BACKTEST_FAULTS.ddl("alarm_id", "days_to_alarm", "is_kept")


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
    each_turbine = partial(map_groups, roster, len(turbines), rows, per_task=10)
    farms, log = sorted(set(turbines["farm_id"])), {"log": events_before(lake, None, REPAIR_EVENTS)}
    seen, draw = each_turbine({}, _seen, _SEEN), partial(_draw, injection)
    faults = collect(map_groups(farm_roster(lake, farms), len(farms), seen, log, draw, _FAULTS, per_task=10))
    schema = ", ".join(f"`{name}` {kind}" for name, kind in rows.dtypes)
    injected = each_turbine({"faults": lake.frame(faults, _FAULTS)}, partial(_apply, injection), schema)
    trial.shared.remove(SCADA)
    with generating_code(lake.spark):
        trial.append(SCADA, injected)
    return faults


def _seen(group: Group) -> pd.DataFrame:
    return channels_seen(group.rows, turbine_of(group))


def _draw(injection: Injection, group: Group) -> pd.DataFrame:
    return injection.draw(group.info["farm_id"], group.rows, group.frame("log"))


def _apply(injection: Injection, group: Group) -> pd.DataFrame:
    return injection.apply(group.rows, turbine_of(group), group.frame("faults"))
