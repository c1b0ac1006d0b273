"""Settings of automatic input selection."""

from typing import Literal

from pydantic import Field, PositiveFloat

from ..regression.settings import RegressionSettings


class SelectedInputsSettings(RegressionSettings):
    candidates: Literal["operating", "own_component", "all"] = Field(
        "own_component",
        description="`operating`: weather, load and air temperatures. `own_component`: those, and the "
        "component's other sensors. `all`: every channel.",
    )
    inputs: Literal["forest", "univariate", "perturbation"] = Field(
        "perturbation", description="How the candidates are ranked."
    )
    perturbation: float = Field(0.05, gt=0, le=1, description="Share by which each input is moved.")
    perturbation_of: Literal["spread", "value"] = Field(
        "spread", description="It is a share of the input's healthy range, or of its raw value."
    )
    most_inputs: int = Field(8, ge=1, description="Most inputs selected. Selection starts with three.")
    rmse_gap: float = Field(
        0.1,
        ge=0,
        description="Selection stops within this share above the RMSE of the net on all candidates.",
    )
    rmse_targets: dict[str, PositiveFloat] = Field(
        {}, description="By signal, an RMSE in its own unit at which selection stops, in place of the gap."
    )
