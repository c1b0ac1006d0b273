"""Every detector's settings, apart from the detectors so that reading them imports no torch."""

from pydantic import Field

from ..section import Section
from .cascaded_sae_settings import CascadedSaeSettings
from .combination_settings import CombinationSettings
from .csem_settings import CsemSettings
from .limits_settings import LimitsSettings
from .selected_inputs_settings import SelectedInputsSettings
from .snapshot_settings import SnapshotSettings


class DetectorSettings(Section):
    csem: CsemSettings = Field(default_factory=CsemSettings)
    cascaded_sae: CascadedSaeSettings = Field(default_factory=CascadedSaeSettings)
    combination: CombinationSettings = Field(default_factory=CombinationSettings)
    snapshot: SnapshotSettings = Field(default_factory=SnapshotSettings)
    selected_inputs: SelectedInputsSettings = Field(default_factory=SelectedInputsSettings)
    limits: LimitsSettings = Field(default_factory=LimitsSettings)
