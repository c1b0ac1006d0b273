"""The settings that the tasks need: everything about monitoring, and nothing about files or Spark."""

from typing import TYPE_CHECKING, Any

from pydantic import Field, field_validator

from ..alarms.settings import AlarmSettings, EnergySettings
from ..core.channels import ChannelSettings, Glossary
from ..detectors import DETECTORS, detector_class
from ..detectors.settings import DetectorSettings
from ..learning.settings import TrainingSettings
from ..screening.settings import ScreeningSettings
from ..similarity.settings import SimilaritySettings

if TYPE_CHECKING:
    from ..detectors.base import Detector


class MonitoringSettings(DetectorSettings):
    detectors: list[str] = Field(list(DETECTORS), min_length=1, description="The detectors that run.")
    channels: dict[str, ChannelSettings] = Field({}, description="Channels of your own, by name.")
    screening: ScreeningSettings = Field(default_factory=ScreeningSettings)
    training: TrainingSettings = Field(default_factory=TrainingSettings)
    similarity: SimilaritySettings = Field(default_factory=SimilaritySettings)
    alarms: AlarmSettings = Field(default_factory=AlarmSettings)
    energy: EnergySettings = Field(default_factory=EnergySettings)

    @field_validator("detectors")
    @classmethod
    def _known_detectors(cls, names: list[str]) -> list[str]:
        for name in names:
            if name not in DETECTORS:
                raise ValueError(f'there is no detector "{name}"; choose from {", ".join(DETECTORS)}')
        return list(dict.fromkeys(names))

    @field_validator("alarms")
    @classmethod
    def _known_voters(cls, alarms: AlarmSettings) -> AlarmSettings:
        cls._known_detectors(alarms.voters)
        return alarms

    @property
    def glossary(self) -> Glossary:
        return Glossary(self.channels)


def make_detector(name: str, settings: MonitoringSettings, device: str = "cpu") -> "Detector[Any]":
    return detector_class(name)(getattr(settings, name), settings.training, device)
