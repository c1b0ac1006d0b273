"""Putting the measures of operation to the tests in `constants.OPERATING_CRITERIA`.

A test is that of a temperature, in the measure's own unit. Some must be borne out by a second witness.
"""

import numpy as np

from ...core import measures, robust
from ...core.arrays import BoolArray, FloatArray
from .. import constants as c
from ..constants import Criterion
from ..findings import Outcome
from ..night import Night
from ..persistence import kth_highest, latest, latest_scored


def tested(night: Night, values: FloatArray, factor: FloatArray, criterion: Criterion) -> Outcome:
    """Return the outcome of one test on recent `values`, with no second witness."""
    farm, reference, (count, of_last) = night.farm, night.reference, (criterion.count, criterion.of_last)
    at, measure = farm.measure_columns(criterion.column), c.MEASURES[criterion.column or ""]
    normal, scatter = reference.baseline[:, at], criterion.sigmas * reference.scatter[criterion.span][:, at]
    shortfall, relearning = reference.shortfall[:, at], reference.relearning[:, at]
    if criterion.reference == "model":
        normal = np.where(night.past.restarted_by[:, at] == "", 0, np.maximum(normal, 0))
    elif criterion.reference == "zero":
        normal = np.where(night.past.restarted_by[:, at] == "dismissed", np.maximum(normal, 0), 0)
        scatter, shortfall, relearning = np.zeros((3, *normal.shape))
    excess = values[..., at] - normal
    chosen, nearby = latest_scored(excess, of_last), np.zeros(excess.shape)
    if measure.is_shared:
        others = farm.neighbours_median(reference.witnesses[-c.RECENT_DAYS :, :, at] - normal)
        # As with heat, a low baseline and low neighbours add little.
        nearby = np.maximum(np.nan_to_num(others), -c.COLD * measure.per_kelvin - np.minimum(normal, 0))
    doubt = c.SHORT_HISTORY_KELVIN * measure.per_kelvin * shortfall
    threshold = np.maximum(
        factor
        * np.sqrt(criterion.floor**2 + (scatter * (1 + c.SHORT_HISTORY_SCATTER * shortfall)) ** 2 + doubt**2),
        night.settings.repair_step * measure.per_kelvin * relearning,
    )
    level = np.full(normal.shape, np.nan)
    for sign in (1, -1) if measure.is_two_sided else (1,):
        theirs = kth_highest(np.where(chosen, sign * nearby, np.nan), count, of_last)
        level = np.fmax(level, kth_highest(sign * excess, count, of_last) - theirs)
    daily = np.abs(excess - nearby) if measure.is_two_sided else excess - nearby
    if of_last > c.SETTLED_DAYS:
        # A slow test would go on firing for weeks after the loss has gone.
        level = np.minimum(level, robust.median(latest(daily, c.QUIET_DAYS)))
    widening = threshold / (factor * np.hypot(criterion.floor, scatter))
    return Outcome(
        criterion, at, level / threshold, daily / threshold, threshold, widening, nearby[-1] + normal
    )


def borne_out(night: Night, outcome: Outcome) -> Outcome:
    """Hold a test's ratio to what its second witness supports, where it has one and that can speak."""
    criterion = outcome.criterion
    if not len(outcome.columns) or criterion.column not in ("shortfall", "direction"):
        return outcome
    counted = latest_scored(outcome.daily[..., 0], criterion.of_last)
    hot = counted & (outcome.daily[..., 0] > 1)
    days = np.where(hot.any(axis=0), hot, counted)
    support = _yaw_support(night, days) if criterion.column == "direction" else _power_support(night, days)
    return outcome.at_most(support[:, None])


def on_days(night: Night, signal: str, days: BoolArray) -> FloatArray:
    """Return each turbine's median of a measure, less its baseline and neighbours, on some recent days."""
    place, measure = night.farm.place_of(signal), c.MEASURES[measures.kind_of(signal) or ""]
    if place is None:
        return np.full(days.shape[1], np.nan)
    values = night.reference.corrected if measure.is_shared else night.reference.deviation
    return robust.median(np.where(days, values[-c.RECENT_DAYS :, :, place], np.nan))


def _losses(night: Night, days: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Return the loss (%) on some recent days by the turbine's own curve, and by its neighbours' power."""
    return on_days(night, measures.SHORTFALL, days), on_days(night, measures.NEIGHBOUR_SHORTFALL, days)


def lost_power(night: Night, days: BoolArray) -> FloatArray:
    own, compared = _losses(night, days)
    return np.where(np.isnan(own), compared, own)


def _power_support(night: Night, days: BoolArray) -> FloatArray:
    """An anemometer that reads high looks like a loss, but leaves the power level with the neighbours'."""
    own, compared = _losses(night, days)
    return np.where(own > 0, compared / np.where(own > 0, c.BORNE_OUT * own, 1), np.nan)


def _yaw_support(night: Night, days: BoolArray) -> FloatArray:
    """A rotor out of the wind loses sin² of the angle or more. An encoder's reset loses nothing."""
    angle = np.minimum(np.abs(on_days(night, measures.DIRECTION, days)), 90)
    needed = np.maximum(100 * c.BORNE_OUT * np.sin(np.radians(angle)) ** 2, 100 * c.CLEAR_LOSS)
    return np.nan_to_num(lost_power(night, days) / needed)
