"""Settings of the plain limits."""

from pydantic import Field, field_validator

from ...core.settings import SettingsGroup


class LimitsSettings(SettingsGroup):
    bounds: dict[str, tuple[float, float]] = Field(
        {}, description="By channel, `[low, high]` for a day's median. Any channel; replaces learned limits."
    )
    sigmas: float = Field(
        5, gt=0, description="Learned limits, in robust standard deviations of the healthy daily medians."
    )

    @field_validator("bounds")
    @classmethod
    def _low_before_high(cls, bounds: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
        for name, (low, high) in bounds.items():
            if low >= high:
                raise ValueError(f"{name} has [{low:g}, {high:g}]; give the low limit, then a higher one")
        return bounds
