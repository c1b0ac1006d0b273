"""Settings that say how a farm's exports and logs are read."""

from pydantic import Field

from ..section import Section


class ReadingSettings(Section):
    farm: str | None = Field(None, description="The farm that loaded files belong to.")
