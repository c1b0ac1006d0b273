"""A small, awkward fleet for tests of whole nights.

sim01/T02 overheats from day 40, T04 begins on day 37, and T05 sends only nulls. The other farm has
one turbine. Models last two days, so night 40 trains, 41 only scores, and 42 trains again and alarms.
"""

import numpy as np
import pandas as pd

from rotorwatch.jobs.ingest.store import write_scada
from rotorwatch.udfs.simulation import CHANNELS

from .fleet import day, farm, fault, raw_rows
from .lakes import QUICK

LONE_FARM = "it's/../风"
FIRST, QUIET, LAST = 40, 41, 42
SETTINGS = (
    *QUICK,
    "training.days=45",
    "training.min_days=12",
    "training.every_days=2",
    "rated_power_kw=2000",
)


def story_rows(start, end):
    rows = raw_rows(farm(5, end, [fault("T02", "gearbox_cooling", FIRST, 80, size=1.4, growth=0)]))
    rows = rows[(rows["turbine_id"] != "T04") | (rows["ts"] >= day(37))].copy()
    rows.loc[rows["turbine_id"] == "T05", list(CHANNELS)] = np.nan
    rows = pd.concat([rows, rows[rows["turbine_id"] == "T01"].assign(farm_id=LONE_FARM)])
    return rows[rows["ts"] >= day(start)]


def load(lake, rows):
    channels = ", ".join(f"{name} float" for name in rows.columns if name in CHANNELS)
    return write_scada(lake, lake.frame(rows, f"farm_id string, turbine_id string, ts timestamp, {channels}"))
