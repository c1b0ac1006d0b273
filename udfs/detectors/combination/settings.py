"""Settings of the combination predictor."""

from typing import Literal

from pydantic import Field, PositiveFloat

from ..regression.settings import RegressionSettings


class CombinationSettings(RegressionSettings):
    inputs: Literal["operating", "forest", "univariate", "perturbation"] = Field(
        "operating",
        description="`operating`: the published weather and load inputs. "
        "Otherwise the three channels that this ranking puts first.",
    )
    previous_value: bool = Field(
        True, description="A temperature's last value is an input, which shows scatter and hides drift."
    )
    radial_units: int = Field(40, ge=1, description="Units of the radial-basis net.")
    svm_rows: int = Field(
        400, ge=20, le=10_000, description="Most rows for the least-squares SVM, and for cross-validation."
    )
    kernel_widths: list[PositiveFloat] = Field(
        [1, 3], min_length=1, description="Gaussian widths to try, in standard deviations of an input."
    )
    penalties: list[PositiveFloat] = Field([300], min_length=1, description="SVM error penalties to try.")
    folds: int = Field(3, ge=2, description="Folds of the cross-validation that tunes each member.")
    weight_draws: int = Field(15, ge=1, description="Draws of rows that the weights are averaged over.")
    weight_rows: int = Field(3_000, ge=10, description="Rows in each draw.")
