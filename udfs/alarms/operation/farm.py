"""What a farm's profiles say, worked out once for all the nights of a pass."""

import numpy as np
import pandas as pd

from ...core.arrays import FloatArray
from ..constants import RECENT_DAYS
from ..inputs.records import FarmRecords, Grid
from .energy import Losses, first_profile_day
from .holds import Holds
from .hours import Hours
from .pairs import Pairs


class Operation:
    """`pairs` covers the grid's days. `holds` and `losses` begin earlier."""

    def __init__(self, records: FarmRecords, grid: Grid, window_days: int) -> None:
        first_night = grid.days[0] + pd.Timedelta(days=window_days)
        first = first_profile_day(first_night, records.rescored_from, window_days)
        self.hours = Hours(records.profiles, pd.date_range(first, grid.days[-1]), grid.turbines)
        self.holds = Holds(self.hours)
        self.losses = Losses(self.hours, self.holds, records.price_per_mwh)
        self.pairs = Pairs(self.hours, grid.neighbours, len(grid.days))
        self.is_known = bool(np.isfinite(self.hours.daily["produced"]).any())

    def recent(self, daily: FloatArray, as_of: pd.Timestamp) -> FloatArray:
        """Return a night's recent days of an array that covers the hours' days."""
        return daily[: self.hours.days.searchsorted(as_of)][-RECENT_DAYS:]
