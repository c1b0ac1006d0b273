"""What users can set of the alarms, and say of them."""

from enum import StrEnum

from pydantic import Field

from ..core.settings import SettingsGroup

# The latest days stay out of the baseline, so that a growing fault does not raise its own bar.
BASELINE_GAP_DAYS = 14


class Verdict(StrEnum):
    """What an engineer can say of an alarm."""

    ACKNOWLEDGED = "acknowledged"
    FALSE = "false"
    CONFIRMED = "confirmed"


class AlarmSettings(SettingsGroup):
    sensitivity: float = Field(
        1.0, ge=0.25, le=4, description="Divides the thresholds: higher warns sooner, and more often falsely."
    )
    voters: list[str] = Field(["csem", "limits"], description="The detectors that can raise an alarm.")
    baseline_days: int = Field(
        120, ge=20, description="Days that a signal's normal level and scatter come from."
    )
    repair_step: float = Field(10, gt=0, description="Largest step (K) that is accepted as a new baseline.")
    settle_days: int = Field(
        40, ge=20, description="Days after which a level alarm becomes the new baseline."
    )

    @property
    def window_days(self) -> int:
        """How far back a night looks."""
        return self.baseline_days + BASELINE_GAP_DAYS
