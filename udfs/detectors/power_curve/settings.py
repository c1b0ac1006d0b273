"""Settings of the power curve."""

from pydantic import Field

from ...core.settings import SettingsGroup


class PowerCurveSettings(SettingsGroup):
    storm_speed: float = Field(
        20, gt=0, description="Wind speed (m/s) above which a stop or a lower power is no loss."
    )
