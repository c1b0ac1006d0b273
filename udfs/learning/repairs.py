"""Bringing a history up to date with a repaired machine.

Dropping the time before a repair would lose its seasons, and keeping it would teach a machine that is gone.
So it is kept, and moved by the difference that the repair made at each load.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..core.arrays import FloatArray, IntArray
from ..core.events import REPAIR_EVENTS
from ..core.turbine import TurbineData
from .thermal import fit_linear, lagged_terms, recent_load, steps_in, thermal_inputs

_FEWEST_HOURS = 100  # of healthy production since a change, for it to be measured
# K. A smaller difference may as well be the season's. From the second figure on, all of it is applied.
_DOUBTFUL, _CERTAIN = 2.0, 4.0


def changes_of_machine(events: pd.DataFrame, cases: pd.DataFrame) -> pd.DataFrame:
    """Return the `component`, `signal` and time, `at`, of each repair, accepted step and dismissed alarm.

    `is_logged` marks those that a person vouches for.
    """
    changes = [
        (e.component, None, e.started_at if pd.isna(e.ended_at) else e.ended_at, True)
        for e in events.itertuples()
        if e.kind in REPAIR_EVENTS
    ]
    changes += [
        (c.component, c.signal if c.kind == "sensor" else None, c.raised_at, c.clear_reason == "dismissed")
        for c in cases.itertuples()
        if c.clear_reason in ("new_baseline", "dismissed")
    ]
    rows = pd.DataFrame(changes, columns=["component", "signal", "at", "is_logged"])
    return rows.assign(at=pd.to_datetime(rows["at"], utc=True), is_logged=rows["is_logged"].astype(bool))


def as_it_is_now(history: TurbineData, changes: pd.DataFrame, largest_rise: float) -> TurbineData:
    """Move each temperature's earlier values to where they would have been after its latest change.

    A change that leaves it more than `largest_rise` (K) hotter has cured nothing, and its time is left out.
    """
    changes = changes[changes["at"] > history.frame.index[0]] if len(history.frame) else changes[:0]
    if changes.empty or "power" not in (inputs := thermal_inputs(history)):
        return history
    terms, load, moved = lagged_terms(history, inputs), recent_load(history), {}
    for signal in history.glossary.monitored(history.frame.columns):
        of_component = changes["component"].isna() | (
            changes["component"] == history.glossary[signal].component
        )
        times = changes["at"][(changes["signal"] == signal) | (changes["signal"].isna() & of_component)]
        if len(times):
            era = pd.DatetimeIndex(times).sort_values().searchsorted(history.frame.index, "right")
            y = history.usable_values([signal])[:, 0]
            shift = _shift_to_latest_era(terms, load, y, era, steps_in(_FEWEST_HOURS, history), largest_rise)
            moved[signal] = (history.frame[signal] + shift).astype(np.float32)
    return replace(history, frame=history.frame.assign(**moved))


def _shift_to_latest_era(
    terms: FloatArray, load: FloatArray, y: FloatArray, era: IntArray, fewest_rows: int, largest_rise: float
) -> FloatArray:
    """Fit all eras with one thermal model, plus an offset and a slope on load for each but the first.

    Return what to add to each row: NaN in an era that is too much hotter than the one before.
    """
    known = np.isfinite(y) & np.isfinite(terms).all(axis=1) & np.isfinite(load)
    eras, rows = np.unique(era[known], return_counts=True)
    shift = np.zeros(len(y))
    if len(eras) < 2:
        return shift
    inside, load = era[:, None] == eras, np.nan_to_num(load)
    extra = np.column_stack([inside[:, 1:], inside[:, 1:] * load[:, None]])
    weights = fit_linear(np.column_stack([terms, extra]), np.where(known, y, np.nan))[terms.shape[1] : -1]
    lines = np.r_[[[0.0, 0.0]], weights.reshape(2, -1).T]  # each era's offset and slope
    latest = 0
    for n in range(1, len(eras)):
        offset, slope = lines[n] - lines[latest]
        if (offset + slope * np.quantile(load[inside[:, n] & known], (0.1, 0.9))).max() > largest_rise:
            shift[inside[:, n]] = np.nan
        elif rows[n] >= fewest_rows:
            latest = n
    for n in range(latest):
        offset, slope = lines[latest] - lines[n]
        difference = offset + slope * load[inside[:, n]]
        size = np.sqrt(np.mean(difference[known[inside[:, n]]] ** 2))
        shift[inside[:, n]] += difference * np.clip((size - _DOUBTFUL) / (_CERTAIN - _DOUBTFUL), 0, 1)
    return shift
