"""Putting every series of a farm to the tests in `constants.CRITERIA`."""

import math
from dataclasses import replace

import numpy as np

from ..core import robust
from ..core.arrays import BoolArray, FloatArray, IntArray
from . import constants as c
from .constants import Criterion
from .findings import Findings, Outcome
from .night import Night
from .operation.criteria import borne_out, tested
from .persistence import kth_highest, latest, latest_scored

_VOTE = 1.5  # the ratio of a day that a detector's own rule calls abnormal


def run_tests(night: Night, offsets: FloatArray) -> Findings:
    """Return every test's outcome. `offsets` are (turbines, series): what faulty sensors are known to add.

    An offset of NaN leaves a series out.
    """
    values = night.counted(night.reference.values) - offsets
    outcomes = [_verdicts(night, values)]
    if night.settings.calibrated:
        factor = budget_factor(night)
        outcomes += [_calibrated(night, values, factor, criterion) for criterion in c.CRITERIA]
        outcomes += [
            borne_out(night, tested(night, values, factor, criterion))
            for criterion in c.OPERATING_CRITERIA
            if len(night.farm.measure_columns(criterion.column))
        ]
    return Findings(outcomes, offsets.shape)


def budget_factor(night: Night) -> FloatArray:
    """Return (turbines, 1): the multiple of the thresholds at which a turbine's sensors share the budget."""
    farm = night.farm
    levels = farm.estimate_columns(c.LEVEL)
    watched = ((night.reference.history_days[:, levels] > 0) & farm.components[levels].astype(bool)).sum(
        axis=1
    )
    # A turbine with few sensors keeps the floors, below which a deviation is not worth a visit.
    rate = c.CALIBRATED_RATE * np.maximum(watched / c.CALIBRATED_SIGNALS, 1)
    return ((rate / night.settings.false_alarms_per_year) ** (1 / c.TAIL_EXPONENT))[
        :, None
    ] / night.settings.sensitivity


def _calibrated(night: Night, values: FloatArray, factor: FloatArray, criterion: Criterion) -> Outcome:
    farm, reference, (count, of_last) = night.farm, night.reference, (criterion.count, criterion.of_last)
    at = farm.estimate_columns(criterion.column) if criterion.column else farm.second_opinions
    normal, allowed = _normal(night, criterion)[:, at], _allowed(night, values, criterion.column, at)
    excess = values[..., at] - normal - allowed
    chosen = latest_scored(excess, of_last)
    level = kth_highest(excess, count, of_last)
    if criterion.reference != "baseline":
        # A slow test would go on firing for weeks after the heat has gone.
        level = np.minimum(level, kth_highest(excess, 1, math.ceil(c.STILL_THERE_SHARE * of_last)))
    # The neighbours take the same test on the same days. Cold ones, and a cold baseline, add little.
    nearby = np.nan_to_num(farm.neighbours_median(reference.witnesses[-c.RECENT_DAYS :, :, at] - normal))
    nearby = np.maximum(nearby, -c.COLD - (np.minimum(normal, 0) if criterion.reference == "baseline" else 0))
    threshold, widening = _threshold(night, criterion, at, chosen, factor)
    ratio = (level - kth_highest(np.where(chosen, nearby, np.nan), count, of_last)) / threshold
    daily = (excess - nearby) / threshold
    outcome = Outcome(criterion, at, ratio, daily, threshold, widening, (nearby + allowed)[-1])
    if criterion.column is None:
        support = _support(night, values, at)
        return outcome.at_most(robust.median(latest(support, of_last)), support)
    is_heard = c.BASELINE_DETECTOR in night.settings.voters
    return outcome if is_heard else replace(outcome, ratio=ratio * np.nan, daily=daily * np.nan)


def _normal(night: Night, criterion: Criterion) -> FloatArray:
    """Return the residual that the test takes for normal. Only a person's word resets the first model's."""
    baseline, cause = night.reference.baseline, night.past.restarted_by
    if criterion.reference == "baseline":
        return baseline
    if criterion.reference == "model":
        return np.where(cause == "", 0, np.maximum(baseline, 0))
    return np.where(
        np.isin(cause, ("logged_event", "dismissed")),
        np.maximum(baseline, 0),
        -np.maximum(night.farm.drift, 0),
    )


def _allowed(night: Night, values: FloatArray, column: str | None, at: IntArray) -> FloatArray:
    """Return the warmth that is no fault's doing.

    That is an outdoor sensor's error, the season where no sensor tells it, and a return to where the
    machine's first model expected it. A peak is not high merely because the rest of its day was cold.
    """
    reference = night.reference
    if column == c.PEAK:
        levels = night.farm.levels[at]
        return np.fmax(np.maximum(reference.baseline[:, levels], 0) - values[..., levels] - c.COLD, 0)
    if column not in (c.LEVEL, c.HIGH_LOAD):
        return np.zeros(1)
    error = reference.outdoor_error[-c.RECENT_DAYS :, :, None]
    weather = np.where(error > c.SHARED_KELVIN, error, 0)
    if column == c.HIGH_LOAD and reference.is_blind.any():
        idling = robust.median(latest(values[..., night.farm.estimate_columns(c.LOW_LOAD)], c.SETTLED_DAYS))
        weather = np.where(reference.is_blind[:, None], np.fmax(idling, 0), weather)
    return weather + np.maximum(-night.farm.drift[:, at] - c.COLD, 0)


def _threshold(
    night: Night, criterion: Criterion, at: IntArray, chosen: BoolArray, factor: FloatArray
) -> tuple[FloatArray, FloatArray]:
    farm, reference = night.farm, night.reference
    novelty = (
        np.nan_to_num(
            robust.mean(
                np.where(chosen, farm.novelty[night.window][-c.RECENT_DAYS :, :, farm.levels[at]], np.nan)
            )
        )
        if farm.signals
        else 0
    )
    season = c.SEASON_KELVIN * reference.is_blind[:, None] * (criterion.column == c.LEVEL)
    scatter, shortfall = (
        criterion.sigmas * reference.scatter[criterion.span][:, at],
        reference.shortfall[:, at],
    )
    floor = night.settings.repair_step / factor if criterion.reference == "first_model" else criterion.floor
    doubts = c.SHORT_HISTORY_KELVIN * shortfall, c.NOVELTY_KELVIN * novelty, season
    terms = floor, scatter * (1 + c.SHORT_HISTORY_SCATTER * shortfall), *doubts
    threshold = np.maximum(
        factor * np.sqrt(sum(np.square(term) for term in terms)),
        night.settings.repair_step * reference.relearning[:, at],
    )
    return threshold, threshold / (factor * np.hypot(floor, scatter))


def _support(night: Night, values: FloatArray, at: IntArray) -> FloatArray:
    """Return the estimate's own daily warmth of these series' signals, as a share of `SUPPORT`.

    The other voters explain a sensor by its siblings, so without this a cold sibling would accuse it.
    """
    reference, levels = night.reference, night.farm.levels[at]
    nearby = np.nan_to_num(reference.neighbours[-c.RECENT_DAYS :, :, levels])
    normal = np.maximum(reference.baseline[:, levels] + nearby, 0) + _allowed(night, values, c.LEVEL, levels)
    return np.where(levels >= 0, values[..., levels] - normal, np.nan) / c.SUPPORT


def _verdicts(night: Night, values: FloatArray) -> Outcome:
    """A detector's own rule. When calibrated, a verdict that most neighbours share is the weather's doing."""
    farm, at = night.farm, night.farm.own_rules
    criterion = Criterion("own rule", c.VERDICT, night.settings.abnormal_days, c.WEEKS.of_last, 0, 0, 1)
    daily = _VOTE * np.where(
        np.isfinite(values[..., at]), night.reference.values[-c.RECENT_DAYS :, :, at], np.nan
    )
    if night.settings.calibrated:
        daily *= ~(farm.neighbours_median(night.reference.values[-c.RECENT_DAYS :, :, at]) > 0.5)
    ratio = kth_highest(daily, criterion.count, criterion.of_last)
    ratio = np.where(np.isnan(ratio) & np.isfinite(daily).any(axis=0), 0, ratio)
    return Outcome(criterion, at, ratio, daily, *np.ones((3, *ratio.shape)))
