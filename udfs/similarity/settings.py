"""Settings of the search for similar turbines."""

from typing import Literal

from pydantic import Field

from ..core.settings import SettingsGroup


class SimilaritySettings(SettingsGroup):
    days: int = Field(180, ge=1, description="Days of history that are compared.")
    sets: Literal["component", "signal"] = Field(
        "component", description="One set of variables for each component's lead signal, or for every signal."
    )
    min_overlap: int = Field(144, ge=1, description="Fewest shared steps that give a similarity.")
    neighbours: int = Field(5, ge=1, description="Most similar turbines that lend models and correct alarms.")
