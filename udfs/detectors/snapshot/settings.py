"""Settings of the health snapshot."""

from typing import Literal

from pydantic import Field

from ...core.settings import SettingsGroup

MONTH_DAYS = 30


class SnapshotSettings(SettingsGroup):
    signals: list[str] = Field(
        [], description="Targets. Empty: each component's lead temperature, and the oil pressures."
    )
    model: Literal["forest", "svm", "envelope"] = Field(
        "envelope", description="Isolation forest, one-class SVM or elliptic envelope."
    )
    regime: Literal["specific", "generic"] = Field(
        "specific",
        description="Train on the turbine's own month, or on similar turbines' where there are any.",
    )
    inputs: Literal["forest", "univariate", "perturbation"] = Field(
        "univariate", description="How a target's partners are ranked."
    )
    partners: int = Field(3, ge=1, le=20, description="Signals that join each target.")
    normalise: bool = Field(True, description="Divide each signal by its maximum in the healthy month.")
    contamination: float = Field(0.05, gt=0, le=0.5, description="Share of training rows that are outliers.")
    trees: int = Field(100, ge=1, description="Trees of the isolation forest.")
    svm_gamma: float = Field(0.001, gt=0, description="Gamma of the SVM's Gaussian kernel.")
    run_length: int = Field(5, ge=1, description="Outliers in a row that make one anomaly.")
    sigmas: float = Field(
        4, ge=0, description="Standard errors by which the anomaly rate must pass the reference month's."
    )
    familiar_weather: bool = Field(
        True,
        description="Judge only rows whose outdoor temperature is within the reference month's range.",
    )
