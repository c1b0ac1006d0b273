"""Telling a sensor's offset from heat.

Heat builds up, varies with the load, and spreads to the sensors beside it. An offset arrives within a day,
is the same at any load, and moves nothing else. With no sibling to ask, it is never assumed, and the
sensors of no known component are not each other's siblings.
"""

import numpy as np

from ...core import robust
from ...core.arrays import FloatArray
from ...core.channels import OTHER
from .. import constants as c
from ..night import Night

_FEWEST_BEFORE, _FEWEST_AFTER = 5, 2  # scored days on each side of a step


def sensor_step(night: Night, turbine: int, signal: int) -> float:
    """Return the size (K) of a recent step in one of `farm.signals` that looks like an offset, or 0."""
    farm = night.farm
    first = max(night.past.restart[turbine, signal], night.settings.window_days - 2 * c.GROWTH_DAYS)
    corrected = night.reference.corrected[first:, turbine]
    siblings = np.setdiff1d(farm.signals_of(farm.components[signal]), signal)
    days = np.isfinite(corrected[:, signal]) & np.isfinite(corrected[:, siblings]).any(axis=1)
    if farm.components[signal] in (None, OTHER) or days.sum() < _FEWEST_BEFORE + _FEWEST_AFTER:
        return 0.0
    own = night.reference.deviation[first:, turbine][days]
    corrected = corrected[days]
    # The sibling that it tracks best takes off the weather, which the two have alike.
    contrasts = own[:, [signal]] - own[:, siblings]
    closest = siblings[
        np.argmin(np.nan_to_num(robust.median(np.abs(np.diff(contrasts, axis=0))), nan=np.inf))
    ]
    contrast = own[:, signal] - own[:, closest]
    known = np.isfinite(contrast)
    if (step := find_step(contrast[known])) is None:
        return 0.0
    after = np.arange(len(own)) >= np.flatnonzero(known)[step]

    def change(values: FloatArray) -> FloatArray:
        return robust.median(values[after]) - np.nan_to_num(robust.median(values[~after]))

    size = float(change(contrast))
    low, high = (
        float(change(own[:, at[signal]] - own[:, at[closest]]))
        for at in map(farm.estimate_columns, (c.LOW_LOAD, c.HIGH_LOAD))
    )
    moved = change(corrected) / size if size else corrected[0] * 0
    is_alone = (
        moved[signal] > 0.5
        and not moved[closest] > c.SIBLING_SHARE
        and not robust.median(moved[siblings]) > c.SIBLING_SHARE
    )
    varies = np.nanmax([low, size, high]) - np.nanmin([low, size, high]) > c.LOAD_SHARE * abs(size)
    return size if abs(size) >= c.SMALLEST_STEP and is_alone and not varies else 0.0


def find_step(values: FloatArray) -> int | None:
    """Return the first place after a step, where a step fits better than any ramp that begins at a level."""
    places = np.arange(_FEWEST_BEFORE, len(values) - _FEWEST_AFTER + 1)
    if not len(places):
        return None
    day = np.arange(len(values))
    steps, ramps = day >= places[:, None], np.maximum(day - day[:-1, None], 0)

    def explained(shapes: FloatArray) -> FloatArray:
        centred = shapes - shapes.mean(axis=1, keepdims=True)
        return (centred @ values) ** 2 / (centred**2).sum(axis=1)

    by_step = explained(steps.astype(float))
    return int(places[by_step.argmax()]) if by_step.max() > explained(ramps.astype(float)).max() else None
