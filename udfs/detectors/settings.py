"""Every detector's settings, apart from the detectors so that reading them imports no torch."""

from pydantic import Field

from ..section import Section
from .csem_settings import CsemSettings


class DetectorSettings(Section):
    csem: CsemSettings = Field(default_factory=CsemSettings)
