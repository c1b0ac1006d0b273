"""Settings of the comparison of phases and of blades."""

from pydantic import Field

from ...core.settings import SettingsGroup


class ImbalanceSettings(SettingsGroup):
    least_load: float = Field(
        0.15, ge=0, lt=1, description="Share of rated power under which phase currents are not compared."
    )
