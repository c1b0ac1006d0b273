"""Simulated farms for tests. Times are days since `START`.

plan = farm(turbines=3, days=90, faults=[fault("T02", "gearbox_cooling", 60, 88)])
data = screened(plan, "T02")
history, monitored = data.between(None, day(60)), data.between(day(60), None)
"""

import pandas as pd

from rotorwatch.udfs.core.turbine import DAY, Turbine, TurbineData
from rotorwatch.udfs.screening.flags import screen
from rotorwatch.udfs.simulation import Disturbance, Fault, Fleet, logged_events, signals
from rotorwatch.udfs.simulation.plan import DEFAULT_START as START


def day(number: float) -> pd.Timestamp:
    return START + number * DAY


def farm(turbines: int = 4, days: int = 90, faults=(), disturbances=(), **options) -> Fleet:
    """Return a plan, healthy unless told otherwise. `options` are further fields of `Fleet`."""
    return Fleet(turbines, days, faults=tuple(faults), disturbances=tuple(disturbances), **options)


def fault(turbine_id: str, kind: str, start_day: float, failure_day: float, **options) -> Fault:
    """With `growth=0`, the fault is there in full from its first day."""
    return Fault(turbine_id, kind, day(start_day), day(failure_day), **options)


def disturbance(kind: str, channel: str, start_day: float, end_day: float | None = None, **options):
    return Disturbance(kind, channel, day(start_day), None if end_day is None else day(end_day), **options)


def turbine(fleet: Fleet, turbine_id: str = "T01", farm_id: str = "sim01") -> Turbine:
    return {(t.farm_id, t.turbine_id): t for t in fleet.members()}[farm_id, turbine_id]


def raw_rows(fleet: Fleet) -> pd.DataFrame:
    """Return the whole fleet's rows as `scada` holds them: `farm_id`, `turbine_id`, `ts` and channels."""
    parts = {(t.farm_id, t.turbine_id): signals(fleet, t) for t in fleet.members()}
    rows = pd.concat(parts, names=["farm_id", "turbine_id", None])
    return rows.reset_index(["farm_id", "turbine_id"]).reset_index(drop=True)


def screened(fleet: Fleet, turbine_id: str = "T01", farm_id: str = "sim01", without=()) -> TurbineData:
    """Return one turbine's screened signals over the whole period, less the channels in `without`."""
    member = turbine(fleet, turbine_id, farm_id)
    rows = signals(fleet, member).drop(columns=list(without))
    return screen(rows, member, (fleet.start, fleet.end), logged_events(fleet, [member])).data


def screened_farm(fleet: Fleet, farm_id: str = "sim01") -> dict[str, TurbineData]:
    return {
        t.turbine_id: screened(fleet, t.turbine_id, farm_id) for t in fleet.members() if t.farm_id == farm_id
    }
