"""Settings of the counts of stops and status codes."""

from pydantic import Field

from ...core.settings import SettingsGroup


class StopsSettings(SettingsGroup):
    good_wind: float = Field(
        3.5, ge=0, description="How far (m/s) above cut-in the wind must be for a stop to count."
    )
    ignored_codes: list[str] = Field([], description="Status codes that are never counted.")
