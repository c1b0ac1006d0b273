"""Settings of the cascaded autoencoders."""

from pydantic import Field, PositiveInt

from ...core.settings import SettingsGroup


class CascadedSaeSettings(SettingsGroup):
    signals: list[str] = Field(
        [],
        description="Signals to reconstruct, beside wind speed and power. "
        "Empty: weather, speed, phase currents and every component's temperatures and pressures.",
    )
    cascade: bool = Field(True, description="Use both autoencoders. False: the second alone.")
    correlation: float = Field(
        0.8, ge=0, lt=1, description="Correlation with power above which a product of two signals is kept."
    )
    first_widths: list[PositiveInt] = Field(
        [32, 4], min_length=1, description="Encoder layers of the autoencoder of the products."
    )
    second_widths: list[PositiveInt] = Field(
        [64, 8], min_length=1, description="Encoder layers of the autoencoder of the signals."
    )
    updates: int = Field(400, ge=1, description="Gradient steps for each autoencoder.")
    corruption: float = Field(
        0.1, ge=0, lt=1, description="Share of the second autoencoder's training inputs that are disturbed."
    )
    equalise: bool = Field(
        True, description="Divide each signal's error by its healthy size, so that noisy signals do not rule."
    )
    contamination: float = Field(
        0.02, gt=0, le=0.5, description="Share of healthy errors that the isolation forest calls outliers."
    )
    margin: float = Field(1.25, gt=0, description="The threshold, as a multiple of the high outliers' mean.")
    persistence_seconds: int = Field(
        7_200, ge=1, le=86_400, description="Time above the threshold that is abnormal; three rows at least."
    )
    familiar_weather: bool = Field(
        True, description="Judge only rows whose outdoor temperature is within the range of training."
    )
