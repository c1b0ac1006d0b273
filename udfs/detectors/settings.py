"""Every detector's settings, apart from the detectors so that reading them imports no torch."""

from pydantic import Field

from ..core.settings import SettingsGroup
from .cascaded_sae.settings import CascadedSaeSettings
from .combination.settings import CombinationSettings
from .csem.settings import CsemSettings
from .imbalance.settings import ImbalanceSettings
from .limits.settings import LimitsSettings
from .power_curve.settings import PowerCurveSettings
from .selected_inputs.settings import SelectedInputsSettings
from .snapshot.settings import SnapshotSettings
from .stops.settings import StopsSettings


class DetectorSettings(SettingsGroup):
    csem: CsemSettings = Field(default_factory=CsemSettings)
    cascaded_sae: CascadedSaeSettings = Field(default_factory=CascadedSaeSettings)
    combination: CombinationSettings = Field(default_factory=CombinationSettings)
    snapshot: SnapshotSettings = Field(default_factory=SnapshotSettings)
    selected_inputs: SelectedInputsSettings = Field(default_factory=SelectedInputsSettings)
    limits: LimitsSettings = Field(default_factory=LimitsSettings)
    power_curve: PowerCurveSettings = Field(default_factory=PowerCurveSettings)
    imbalance: ImbalanceSettings = Field(default_factory=ImbalanceSettings)
    stops: StopsSettings = Field(default_factory=StopsSettings)
