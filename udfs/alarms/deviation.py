"""How far each temperature is from normal, once season, weather and its own past are allowed for.

Arrays are (days, turbines, signals), in kelvin, over the window that one night looks back on.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core import robust
from ..core.arrays import BoolArray, FloatArray, IntArray
from .settings import BASELINE_GAP_DAYS, AlarmSettings

LEARNING_DAYS = 10  # scored days that a new baseline needs
SIGMAS = 2.5
FLOOR = 2.5  # K; less than this sends no crew out, however steady the signal
SIBLING_SIGMAS = 4.0
SIBLING_FLOOR = 1.5
SUPPORT = 0.5  # share of the floor that the other views must show, besides the one that sets the threshold
COLD = 2.5  # K; the most that a cold baseline or cold neighbours add to a deviation
NEIGHBOUR_DAYS = 7
UNKNOWN_SCATTER = 2.0
_RIDGE = 0.1  # K²


@dataclass(frozen=True)
class Past:
    """What the cases and logs say of the window.

    `restart` is each (turbine, signal)'s first day after its latest repair or lasting step, and
    `repaired` marks where that was a repair.
    """

    unhealthy: BoolArray
    restart: IntArray
    repaired: BoolArray


@dataclass(frozen=True)
class Deviations:
    """`threshold` and `is_learning` are (turbines, signals). A day with `ratio` above 1 counts as hot.

    `discounted` is the part of the corrected deviation that only cold references account for.
    """

    own: FloatArray
    neighbours: FloatArray
    siblings: FloatArray
    discounted: FloatArray
    ratio: FloatArray
    threshold: FloatArray
    is_learning: BoolArray

    @property
    def corrected(self) -> FloatArray:
        return self.own - np.nan_to_num(self.neighbours)


def deviations(
    residuals: FloatArray,
    past: Past,
    neighbours: IntArray,
    groups: Sequence[IntArray],
    settings: AlarmSettings,
) -> Deviations:
    """Judge every day of the window by tonight's baselines.

    `neighbours` are each turbine's most similar ones, padded with -1; `groups` each component's signals.

    A day is hot when the signal stands out from its neighbours, or from its sibling sensors. Either way
    it must also be above its own normal and above the rest of the turbine, so that a cold neighbour,
    a cold sibling or a hot nacelle accuses nobody. Nor does the end of a cold spell, which only brings the
    signal back to what its model expects.
    """
    own, baseline, learning = _centred(residuals, past, groups, settings.repair_step)
    that_day = neighbours_median(np.where(past.unhealthy | learning, np.nan, own), neighbours)
    around = _shared(own, that_day, baseline)
    corrected = own - np.nan_to_num(around)
    excess = np.minimum(corrected, np.minimum(own, residuals) + COLD)
    siblings = np.full_like(own, np.nan)
    for signals in groups:
        if len(signals) > 1:
            siblings[..., signals] = _unexplained(own[..., signals], baseline[..., signals])

    def threshold(values: FloatArray, sigmas: float, floor: float) -> FloatArray:
        usual = np.maximum(floor, sigmas * _scatter(values, baseline)) / settings.sensitivity
        return np.where(learning, np.maximum(usual, settings.repair_step), usual)

    level, floor = threshold(corrected, SIGMAS, FLOOR), FLOOR / settings.sensitivity
    # The running median lags a sudden shift of the whole farm, so the day's own neighbours must agree.
    others = corrected - _rest_of_turbine(corrected, groups), own - that_day, residuals
    support = np.fmin.reduce(others) / (SUPPORT * floor)
    by_level = np.minimum(excess / level, own / floor)
    by_siblings = np.minimum(
        siblings / threshold(siblings, SIBLING_SIGMAS, SIBLING_FLOOR),
        np.minimum(own, excess) / (SUPPORT * floor),
    )
    ratio = np.minimum(np.fmax(by_level, by_siblings), support)
    return Deviations(own, around, siblings, corrected - excess, ratio, level, learning)


def _centred(
    residuals: FloatArray, past: Past, groups: Sequence[IntArray], largest_step: float
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """Take each signal's normal level off. Also return the baseline's days, and where it is being learned."""
    day = np.arange(len(residuals))[:, None, None]
    healthy, since = np.isfinite(residuals) & ~past.unhealthy, day >= past.restart
    old, new = healthy & ~since, healthy & since
    new &= (day < len(residuals) - BASELINE_GAP_DAYS) | (np.cumsum(new, axis=0) <= LEARNING_DAYS)
    old_level = np.nan_to_num(robust.median(np.where(old, residuals, np.nan)))
    step = robust.median(np.where(new, residuals, np.nan)) - old_level
    learning = new.sum(axis=0) < LEARNING_DAYS
    for signals in groups:
        # A repair that leaves a sensor far hotter than before, or than its siblings, has not cured the fault.
        steps = np.where(past.repaired & old.any(axis=0), step, np.nan)[:, signals]
        uncured = np.fmax.reduce(steps, axis=1) - np.fmin(robust.median(steps, axis=1), 0) > largest_step
        learning[:, signals] |= uncured[:, None]
    own = residuals - old_level - np.where(since & ~learning, step, 0)
    return own, old | (new & ~learning), learning


def neighbours_median(healthy: FloatArray, neighbours: IntArray) -> FloatArray:
    padded = np.concatenate([healthy, np.full_like(healthy[:, :1], np.nan)], axis=1)
    return robust.median(padded[:, neighbours], axis=2)


def _shared(own: FloatArray, neighbours: FloatArray, baseline: BoolArray) -> FloatArray:
    """Return the neighbours' daily level, or its running median where that leaves the signal steadier.

    Where their swings are the weather's, the turbine has them too. Otherwise they only add to its noise.
    """
    padded = np.pad(neighbours, ((NEIGHBOUR_DAYS // 2,) * 2, (0, 0), (0, 0)), constant_values=np.nan)
    smooth = robust.median(np.lib.stride_tricks.sliding_window_view(padded, NEIGHBOUR_DAYS, axis=0), axis=3)
    daily = np.where(np.isnan(neighbours), smooth, neighbours)
    return np.where(_scatter(own - smooth, baseline) < _scatter(own - daily, baseline), smooth, daily)


def _scatter(values: FloatArray, baseline: BoolArray) -> FloatArray:
    """Return the standard deviation that the baseline's middle 68% implies."""
    known = baseline & np.isfinite(values)
    low, high = robust.quantiles(np.where(known, values, np.nan), (0.16, 0.84))
    return np.where(known.sum(axis=0) >= LEARNING_DAYS // 2, (high - low) / 2, UNKNOWN_SCATTER)


def _unexplained(own: FloatArray, baseline: BoolArray) -> FloatArray:
    """Return what a ridge regression on a component's other sensors, fitted on the baseline, leaves."""
    reach = 3 * _scatter(own, baseline)
    # A sensor that is silent lately explains nothing.
    live = np.isfinite(own[-BASELINE_GAP_DAYS:]).any(axis=0)
    sample = np.where(baseline & live, np.clip(own, -reach, reach), 0)
    days = np.maximum(baseline.sum(axis=0).max(axis=1), 1)[:, None, None]
    covariance = np.einsum("dni,dnj->nij", sample, sample) / days
    precision = np.linalg.inv(covariance + _RIDGE * np.eye(own.shape[2]))
    weights = precision / np.diagonal(precision, axis1=1, axis2=2)[..., None]
    unexplained = np.einsum("dnj,nij->dni", np.nan_to_num(own), weights)
    return np.where((np.isfinite(own) | ~live).all(axis=2, keepdims=True) & live, unexplained, np.nan)


def _rest_of_turbine(corrected: FloatArray, groups: Sequence[IntArray]) -> FloatArray:
    """Return the warmth that most of the turbine's other parts share, as from a bad outdoor sensor."""
    rest = np.zeros_like(corrected)
    if len(groups) >= 3:
        parts = np.stack([robust.median(corrected[..., signals], axis=2) for signals in groups], axis=2)
        for position, signals in enumerate(groups):
            rest[..., signals] = np.fmax(robust.median(np.delete(parts, position, axis=2), axis=2), 0)[
                ..., None
            ]
    return rest
