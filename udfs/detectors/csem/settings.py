"""Settings of the combined LSTM."""

from typing import Literal

from pydantic import Field

from ...core.settings import SettingsGroup


class CsemSettings(SettingsGroup):
    signals: list[str] = Field([], description="Signals to estimate. Empty: every temperature inside.")
    inputs: Literal["operating", "forest", "univariate", "perturbation"] = Field(
        "operating",
        description="`operating`: one network on weather and load. Otherwise one for each signal, "
        "on wind speed and the four channels that this ranking puts first.",
    )
    hidden: int = Field(32, ge=1, description="Units in each of the two LSTM layers.")
    updates: int = Field(300, ge=1, description="Gradient steps for each network.")
    scheme: Literal["own", "neighbours", "both"] = Field("both", description="Whose models are combined.")
    keep: int = Field(3, ge=1, description="Neighbours' models kept, by accuracy and adaptability.")
    calibrate: bool = Field(True, description="Fit each neighbour's model to this turbine's sensors.")
    prune: bool = Field(True, description="Leave out neighbours' models that worsen the validation error.")
    linear_share: float = Field(
        0.5, ge=0, le=1, description="Weight of a linear thermal model beside the networks in the estimate."
    )
    window_minutes: int = Field(60, ge=1, le=1440, description="Window of the RMS and entropy rule.")
    rms_quantile: float = Field(
        0.99, gt=0, le=1, description="Validation quantile that is the RMS threshold."
    )
    abnormal_share: float = Field(
        0.5, ge=0, lt=1, description="A day is abnormal when more than this share of its windows are."
    )
