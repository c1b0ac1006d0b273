"""Settings of the fault classifier."""

from typing import Literal

from pydantic import Field, model_validator

from ..core.settings import SettingsGroup


class TreeSettings(SettingsGroup):
    """The LightGBM parameters that are searched. Their bounds here are the bounds of the search."""

    max_depth: int = Field(6, ge=2, le=12, description="Deepest level of a tree.")
    num_leaves: int = Field(11, ge=3, le=63, description="Most leaves of a tree.")
    colsample_bytree: float = Field(0.5, ge=0.2, le=1, description="Share of the features that a tree sees.")
    min_child_samples: int = Field(5, ge=2, le=300, description="Fewest rows in a leaf.")
    min_child_weight: float = Field(0.1, ge=0.001, le=10, description="Smallest sum of hessians in a leaf.")
    reg_alpha: float = Field(0.1, ge=0.001, le=10, description="L1 penalty on the leaves.")
    reg_lambda: float = Field(5, ge=0.001, le=30, description="L2 penalty on the leaves.")
    subsample: float = Field(0.823, ge=0.5, le=1, description="Share of the rows that a tree sees.")


class ClassifierSettings(SettingsGroup):
    inputs: Literal["pattern", "levels"] = Field(
        "pattern",
        description="`pattern`: each signal's deviation as a share of the strongest. "
        "`levels`: measured values and the autoencoder's error, as published.",
    )
    days: int = Field(
        30, ge=1, description="Days before a failure that it labels, and most flagged days used of an alarm."
    )
    min_events: int = Field(2, ge=2, description="Labelled events that a class needs on a component.")
    max_events: int = Field(
        50, ge=2, description="Most events learned of a class on a component: the latest."
    )
    min_confidence: float = Field(0.6, ge=0, le=1, description="Below this confidence the class is unknown.")
    max_distance: float | None = Field(
        0.5,
        gt=0,
        description="How far a pattern may be from the class's nearest event, as a share of the strongest "
        "deviation. Null: any distance.",
    )
    trials: int = Field(12, ge=1, description="Trials of the Bayesian search. 1 takes `start` as it is.")
    folds: int = Field(5, ge=2, description="Folds of events that judge each trial.")
    rounds: int = Field(50, ge=1, description="Boosting rounds.")
    learning_rate: float = Field(0.2, gt=0, le=1, description="Step of each round.")
    start: TreeSettings = Field(default_factory=TreeSettings, description="The search's first trial.")

    @model_validator(mode="after")
    def _enough_events_are_kept(self) -> "ClassifierSettings":
        if self.max_events < self.min_events:
            raise ValueError("max_events is below min_events, so nothing could be learned; raise max_events")
        return self
