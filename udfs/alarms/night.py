"""One night's view of a farm. Nothing from the night on is in it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.arrays import FloatArray
from .cases import Case
from .constants import RECENT_DAYS
from .inputs.farm import Farm
from .past import Past
from .reference import Reference
from .settings import AlarmSettings


class Night:
    """`window` is the night's days in the farm's arrays. `past` and `reference` have those days alone."""

    def __init__(
        self, farm: Farm, as_of: pd.Timestamp, cases: Sequence[Case], settings: AlarmSettings
    ) -> None:
        self.farm, self.as_of, self.settings = farm, as_of, settings
        end = farm.days.searchsorted(as_of)
        self.window = slice(end - settings.window_days, end)
        self.past = Past(farm, as_of, cases, settings)
        self.position = farm.position
        self.reference = Reference(farm, self.window, self.past, settings)

    def counted(self, values: FloatArray) -> FloatArray:
        """Return the recent days of (days, turbines, series), less those that a case or the log closed."""
        day = np.arange(len(values))[-RECENT_DAYS:, None, None]
        return np.where(day >= self.past.first_counted[:, : values.shape[2]], values[-RECENT_DAYS:], np.nan)
