"""Settings that every method's training shares."""

from typing import Literal

from pydantic import Field

from ..core.settings import SettingsGroup


class TrainingSettings(SettingsGroup):
    days: int = Field(400, ge=2, description="Days of history that training reads.")
    min_days: int = Field(21, ge=2, description="Days with production that a turbine's own models need.")
    validation_share: float = Field(0.2, gt=0, lt=1, description="Share of days kept for validation.")
    days_before_failure: int = Field(30, ge=0, description="Days left out before a logged failure.")
    days_after_failure: int = Field(3, ge=0, description="Days left out after a failure or repair.")
    every_days: int = Field(90, ge=1, description="Age at which a turbine's models are retrained.")
    turbines_per_night: int | None = Field(
        200, ge=1, description="Most that one run retrains in a night, first models apart; null for all."
    )
    turbines_per_commit: int = Field(
        200, ge=1, description="Turbines trained between commits: the most that a crash can cost."
    )
    seed: int = Field(0, ge=0, description="Seed of all training.")
    device: Literal["auto", "cpu", "cuda"] = Field("auto", description="`auto` uses the task's GPU, if any.")
    tasks_per_gpu: int = Field(4, ge=1, description="Training tasks that share one GPU.")
    feeder: Literal["arrow", "petastorm"] = Field("arrow", description="How rows reach the networks.")

    @property
    def relearn_days(self) -> int:
        """Days from a repair to the training that learns the repaired machine."""
        return self.days_after_failure + self.min_days
