"""Settings of screening."""

from datetime import date
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ..core.arrays import BoolArray, IntArray
from ..core.settings import SettingsGroup


class ScreeningSettings(SettingsGroup):
    step_seconds: int = Field(600, ge=1, le=3600, description="Faster data is averaged to this step.")
    stuck_wind_hours: float = Field(3, gt=0, le=18, description="Hours of one wind speed that mean stuck.")
    stuck_temperature_hours: float = Field(
        18, gt=0, le=18, description="Hours of one temperature, under a moving load, that mean stuck."
    )
    curtailed_pitch: float = Field(
        8, description="Pitch in degrees above which a turbine under 80% of rated power is curtailed."
    )
    curtailed_share: float = Field(
        0.5, ge=0, le=1, description="Share of the wind's available power under which it is curtailed."
    )


class Mute(SettingsGroup):
    """Days on which a channel's values stay in the lake, and are neither learned from nor judged."""

    since: date = Field(description="Its first day, UTC.")
    until: date | None = Field(None, description="The first day on which it counts again. Unset: none.")
    reason: str = Field(min_length=1, description="Shown wherever the turbine's status is.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.until and self.until <= self.since:
            raise ValueError(f"it would end on {self.until}; give an `until` after `since`")
        return self

    def covers(self, nanoseconds: IntArray) -> BoolArray:
        days = nanoseconds.astype("datetime64[ns]").astype("datetime64[D]")
        return (days >= np.datetime64(self.since)) & (days < np.datetime64(self.until or date.max))
