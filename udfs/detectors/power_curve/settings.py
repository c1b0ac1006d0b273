"""Settings of the power curve."""

from pydantic import Field

from ...core.operating import STORM_SPEED
from ...core.settings import SettingsGroup


class PowerCurveSettings(SettingsGroup):
    storm_speed: float = Field(
        STORM_SPEED, gt=0, description="Wind speed (m/s) above which a stop or a lower power is no loss."
    )
