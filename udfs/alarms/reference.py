"""What is normal for each series on one night, and how sure that is.

Daily arrays are (days, turbines, series) over the night's window, and the others (turbines, series).
"""

from functools import partial

import numpy as np

from ..core import measures, robust
from ..core.arrays import BoolArray, FloatArray
from ..core.channels import weather_channel
from . import constants as c
from .inputs.farm import Farm
from .past import Past
from .settings import AlarmSettings


class Reference:
    """`deviation` is a series less its `baseline` (K), and `neighbours` the median of that among neighbours.

    `corrected` is the first less the second.
    `witnesses` are the values that may speak for a neighbour: healthy, and not just repaired.
    `relearning` falls from 1 after a repair, and `shortfall` from 1 as `history_days` grow.
    `outdoor_error` is (days, turbines): how much too cold the outdoor sensor seems to read.
    """

    def __init__(self, farm: Farm, window: slice, past: Past, settings: AlarmSettings) -> None:
        self.values = values = _with_comparisons(farm, window, past)
        day, is_vouched = np.arange(len(values))[:, None, None], past.is_vouched
        healthy, settled = np.isfinite(values) & ~past.unhealthy, np.isfinite(values) & past.settled
        # A peak is measured from its own day's level, so a repair leaves it be.
        restart = past.restart.copy()
        peaks = farm.estimate_columns(c.PEAK)
        restart[:, peaks] *= is_vouched[:, peaks]
        current = settled & (day >= restart)
        days = current.sum(axis=0)
        baseline = np.nan_to_num(robust.median(np.where(current, values, np.nan)))
        is_repaired = (restart > 0) & ~is_vouched
        self.baseline = np.where(
            is_repaired,
            np.minimum(
                baseline * np.minimum(days / c.LEARNING_DAYS, 1), settings.repair_step * farm.per_kelvin
            ),
            baseline,
        )
        relearning = (
            (restart > 0)
            * (past.restarted_by != "new_baseline")
            * np.clip(1 - days / c.RELEARNING_DAYS, 0, 1)
        )
        self.witnesses = np.where(healthy & (relearning < 0.5), values, np.nan)
        self.deviation = values - self.baseline
        self.neighbours = farm.neighbours_median(self.witnesses - self.baseline)
        self.corrected = self.deviation - np.nan_to_num(self.neighbours)
        self.scatter = _scatter(farm, self.deviation, self.corrected, settled)
        levels = farm.estimate_columns(c.LEVEL)
        self.outdoor_error = _outdoor_error(
            farm, _lesser(self.corrected[..., levels], self.deviation[..., levels]), self.deviation[..., -1]
        )
        self.is_blind = _lacks_weather(farm, window)
        history = np.isfinite(values).sum(axis=0)
        for column in c.ESTIMATE_COLUMNS:
            history[:, farm.estimate_columns(column)] = history[:, levels]
        self.history_days, self.relearning = history, relearning
        self.shortfall = np.clip(1 - history / min(c.FULL_HISTORY_DAYS, settings.baseline_days), 0, 1)


def _with_comparisons(farm: Farm, window: slice, past: Past) -> FloatArray:
    """Return the window's values, with those that are measured from this night's usual days of each pair."""
    values, pairs = farm.values[window], farm.operation.pairs
    if farm.place_of(measures.WIND) is None:
        return values
    values, day = values.copy(), np.arange(len(values))[:, None]
    for signal, sign, compare in (
        (measures.WIND, 1, partial(pairs.excess, "wind")),
        (measures.NEIGHBOUR_SHORTFALL, -1, partial(pairs.excess, "power")),
        (measures.DIRECTION, 1, pairs.turn),
    ):
        at = farm.place_of(signal)
        usual = past.settled[..., at] & (day >= past.restart[:, at])
        values[..., at] = sign * compare(window, ~past.unhealthy[..., at], usual)
    return values


def _scatter(
    farm: Farm, deviation: FloatArray, corrected: FloatArray, settled: BoolArray
) -> dict[int, FloatArray]:
    """Return, for each span of days, the standard deviation of a healthy mean over so many.

    Real residuals wander, so a week's mean is far less steady than seven independent days would make it.
    Where the neighbours' swings are the weather's, they are taken off first. Otherwise they only add noise.
    """
    views = np.where(settled[:, None], np.stack([deviation, corrected], axis=1), np.nan)
    views = _detrended(views)
    zero = np.zeros((1, *views.shape[1:]), np.float32)
    total, count = (
        np.cumsum(np.r_[zero, v], axis=0, dtype=np.float32)
        for v in (np.nan_to_num(views), np.isfinite(views))
    )
    days, scatter = settled.sum(axis=0), {}
    for span in sorted(
        {criterion.span for criterion in (*c.CRITERIA, *c.OPERATING_CRITERIA)} - {c.WORST_DAYS}
    ):
        inside = count[span:] - count[:-span]
        means = np.where(3 * inside >= span, (total[span:] - total[:-span]) / np.maximum(inside, 1), np.nan)
        low, high = robust.quantiles(means, (0.16, 0.84))
        own = np.where(days >= c.LEARNING_DAYS // 2, np.fmin(*(high - low)) / 2, np.nan)
        nearby = farm.neighbours_median(own[None])[0]
        # A few days may have been lucky, so a signal is not taken as steadier than its neighbours'.
        prior = np.where(np.isnan(nearby), c.UNKNOWN_SCATTER * farm.per_kelvin * span**-0.25, nearby)
        weight = np.isfinite(own) * days / (days + c.PRIOR_DAYS)
        scatter[span] = np.sqrt(weight * np.nan_to_num(own) ** 2 + (1 - weight) * np.fmax(own, prior) ** 2)
    worst = robust.quantiles(np.where(settled, deviation, np.nan), (0.98,))[0] / 2
    scatter[c.WORST_DAYS] = np.fmax(np.fmax(worst, farm.neighbours_median(worst[None])[0]), scatter[1])
    return scatter


def _detrended(values: FloatArray) -> FloatArray:
    """Take off the line through the medians of the earlier and later half, so that creep is no scatter."""
    known = np.isfinite(values)
    is_late = 2 * np.cumsum(known, axis=0) > known.sum(axis=0)
    day = np.arange(len(values), dtype=np.float32).reshape(-1, *[1] * (values.ndim - 1))
    early, late = (robust.median(np.where(half, values, np.nan)) for half in (~is_late, is_late))
    first, second = (
        (day * (known & half)).sum(axis=0) / np.maximum((known & half).sum(axis=0), 1)
        for half in (~is_late, is_late)
    )
    return values - day * np.nan_to_num((late - early) / np.maximum(second - first, 1)).astype(np.float32)


def _outdoor_error(farm: Farm, corrected: FloatArray, against_neighbours: FloatArray) -> FloatArray:
    """A sensor that reads too cold makes the whole turbine look warm, and its air most of all.

    The neighbours' outdoor sensors give the size, where the turbine's own warmth bears them out.
    """
    air, *parts = (
        robust.median(corrected[..., farm.signals_of(part)], axis=2) for part in (None, *farm.all_components)
    )
    groups = np.stack([air, *parts])
    warmth = np.where(np.isfinite(groups).sum(axis=0) >= 3, robust.median(groups), np.nan)
    # Parts that a thermostat holds show half of it or less.
    seen = np.where(np.isnan(air), warmth, _lesser(air, 2 * warmth))
    return np.where(
        np.isnan(against_neighbours),
        seen,
        _lesser(against_neighbours, 2 * np.where(np.isnan(air), warmth, air)),
    )


def _lesser(figure: FloatArray, check: FloatArray) -> FloatArray:
    """Return as much of the figure as the check, if there is one, bears out in size and sign."""
    return np.where(np.isnan(check), figure, np.clip(figure, np.minimum(check, 0), np.maximum(check, 0)))


def _lacks_weather(farm: Farm, window: slice) -> BoolArray:
    """Mark the turbines with no air temperature and no neighbour, whose residuals follow the season."""
    blind = np.asarray((farm.neighbours < 0).all(axis=1) & farm.quality.is_recorded[window].any(axis=0))
    for turbine in np.flatnonzero(blind).tolist():
        seen = farm.quality.thermometers_of(turbine, window)
        blind[turbine] = weather_channel(seen) not in seen
    return blind
