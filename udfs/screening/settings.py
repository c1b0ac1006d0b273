"""Settings of screening."""

from pydantic import Field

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
