"""Settings that the two row-by-row regression methods share."""

from pydantic import Field, PositiveInt

from ...core.settings import SettingsGroup


class RegressionSettings(SettingsGroup):
    signals: list[str] = Field(
        [], description="Signals to estimate. Empty: every component's temperatures, power and rotor speed."
    )
    max_wind_speed: float | None = Field(
        None, gt=0, description="Rows in stronger wind (m/s) are left out. Unset: the 99th percentile."
    )
    rows: int = Field(2_000, ge=50, description="Most rows that a net is fitted on.")
    hidden: list[PositiveInt] = Field(
        [8], min_length=1, description="Hidden units of the net. Of several, validation picks one."
    )
    iterations: int = Field(60, ge=1, description="L-BFGS iterations for each net.")
    margin: float = Field(
        1.5, gt=0, description="The RMSE threshold, as a multiple of the top of the healthy days' range."
    )
    smallest_kelvin: float = Field(2, ge=0, description="The lowest that a temperature's threshold may be.")
    familiar_weather: bool = Field(
        True, description="Judge only rows whose outdoor temperature is within the range of training."
    )
