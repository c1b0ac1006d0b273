"""Plain limits on the signals that do not depend on the weather (Chen et al. 2018, type 2)."""

import numpy as np
import pandas as pd

from ...core import robust
from ...core.arrays import FloatArray
from ...core.errors import CannotRun
from ...core.model import Model
from ...core.turbine import TurbineData
from ...learning.history.splitting import require_history
from .. import daily
from ..base import Detector, score_frame
from .settings import LimitsSettings

# The narrowest that a learned limit may be, in the channel's unit and as a share of its healthy level.
# A controller holds these signals so steady that their spread alone would flag a harmless change.
_MIN_HALF_WIDTHS = {"yaw_error": (8.0, 0.0), "pitch_error": (1.0, 0.0), "hydraulic_pressure": (1.0, 0.05)}
_SIGMA_PER_MAD = 1.4826


class Limits(Detector[LimitsSettings]):
    """Finds a day whose median lies outside fixed or learned limits."""

    name = "limits"

    def fit(self, history: TurbineData) -> Model:
        """Take each signal's limits from `bounds`, or else learn them from its daily medians.

        Learned limits are median ± sigmas · 1.4826 · MAD, in the signal's unit, and never narrower than
        `_MIN_HALF_WIDTHS`. This is our rule.
        """
        model, bounds = Model(), self.settings.bounds
        for signal in history.glossary.ordered({*_MIN_HALF_WIDTHS, *bounds}):
            inputs = _sources(history, signal)
            medians = robust.median(_daily_values(history, inputs, 0.0), axis=1)
            medians = medians[np.isfinite(medians)]
            if signal in bounds and len(medians):
                low, high = bounds[signal]
            elif len(medians) >= self.training.min_days:
                low, high = self._control_limits(signal, medians)
            else:
                continue
            model.inputs[signal], model.thresholds[signal] = inputs, {"low": low, "high": high}
        if not model.inputs:
            require_history(history, self.training)
            raise CannotRun(
                f"none of {', '.join(_MIN_HALF_WIDTHS)} has values on {self.training.min_days} days with "
                "production, and limits.bounds names no channel that has any"
            )
        return model

    def score(self, model: Model, data: TurbineData, earlier: pd.DataFrame | None = None) -> pd.DataFrame:
        """Score each day by how far its median is from the middle of the limits, in the signal's unit.

        score = |median - (low + high) / 2| and threshold = (high - low) / 2. So a day is abnormal when its
        median lies outside the limits.
        """
        signals = list(model.inputs)
        low, high = (
            np.array([model.thresholds[signal][key] for signal in signals]) for key in ("low", "high")
        )
        centre, half_width = (low + high) / 2, (high - low) / 2
        days = np.stack(
            [_daily_values(data, model.inputs[s], c) for s, c in zip(signals, centre, strict=True)], axis=2
        )
        median = robust.median(days, axis=1)
        distance = np.abs(median - centre)
        return score_frame(
            data.days,
            signals,
            score=distance,
            threshold=half_width,
            is_abnormal=distance > half_width,
            actual=median,
            expected=centre,
            residual=median - centre,
            samples=daily.samples(days),
            exceedances=(np.abs(days - centre) > half_width).sum(axis=1),
        )

    def _control_limits(self, signal: str, medians: FloatArray) -> tuple[float, float]:
        centre = float(np.median(medians))
        sigma = _SIGMA_PER_MAD * float(np.median(np.abs(medians - centre)))
        least, least_share = _MIN_HALF_WIDTHS[signal]
        half_width = max(self.settings.sigmas * sigma, least, least_share * abs(centre))
        return centre - half_width, centre + half_width


def _sources(history: TurbineData, signal: str) -> list[str]:
    """Few loggers record the pitch error, but many have the angle and its set point."""
    return (
        ["pitch_angle", "pitch_setpoint"]
        if signal == "pitch_error" and signal not in history.frame
        else [signal]
    )


def _daily_values(data: TurbineData, sources: list[str], centre: float) -> FloatArray:
    """Return (days, steps) of a channel or a difference of two. A direction is unwound about `centre`."""
    columns = data.usable_values(sources).astype(float)
    values = columns[:, 0] - columns[:, 1:].sum(axis=1)
    if data.glossary[sources[0]].is_direction:
        values = (values - centre + 180) % 360 - 180 + centre
    return daily.by_day(values, data.steps_per_day)
