"""A day of a turbine in hours, which is what its farm's comparisons and the energy table are made from."""

from collections.abc import Iterable

import numpy as np

from ...core.arrays import BoolArray, FloatArray

# Each has 24 figures, rounded to these units. Powers and losses are shares of rated power.
HOURLY = {
    "wind": 0.01,  # m/s in standard air
    "power": 0.001,
    "expected": 0.001,
    "direction": 1.0,  # degrees, while it runs
    "normal": 0.01,  # share of the hour, as are the next three
    "ordered": 0.01,
    "held": 0.01,
    "missing": 0.01,
    "held_loss": 0.001,
}
# Energies are in kWh. `partial` is what was expected at partial load, and `short` what normal running lacked.
DAILY = (
    "rated_kw",
    "produced",
    "stop",
    "curtailment",
    "icing",
    "partial",
    "short",
    "stopped_hours",
    "iced_hours",
    "ice_stop",
    "excluded",
    "excluded_hours",
)


def hourly_means(values: FloatArray | BoolArray, steps_per_day: int) -> FloatArray:
    """Return (days, 24) means of the rows that have a value. A row counts by its time within the hour.

    mean = Σ value × overlap / Σ overlap, in the values' unit, where the overlap is the part of a row's step
    that lies in the hour. An hour with no value is NaN.
    """
    edges, hours = np.linspace(0, 24, steps_per_day + 1)[:, None], np.arange(24)
    overlap = np.maximum(np.minimum(edges[1:], hours + 1) - np.maximum(edges[:-1], hours), 0)
    days = np.asarray(values, float).reshape(-1, steps_per_day)
    time = np.isfinite(days) @ overlap
    return np.where(time > 1e-9, np.nan_to_num(days) @ overlap / np.maximum(time, 1e-9), np.nan)


def pack(hourly: dict[str, FloatArray], daily: dict[str, FloatArray]) -> list[FloatArray]:
    """Return each day's profile: its `DAILY` figures, then 24 of each of `HOURLY`."""
    totals = np.array([[round(value, 2) for value in daily[name].tolist()] for name in DAILY]).T
    # The first rounding keeps a half from going either way with the order of a sum.
    hours = (np.rint((hourly[name] / unit).round(6)) * unit for name, unit in HOURLY.items())
    return list(np.hstack([totals, *hours], dtype=np.float32))


def unpack(profiles: Iterable[FloatArray]) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
    """Return the (days, 24) and the (days,) arrays that `pack` was given."""
    days = np.array(list(profiles), np.float32).reshape(-1, len(DAILY) + 24 * len(HOURLY))
    totals, hours = days[:, : len(DAILY)].T, np.hsplit(days[:, len(DAILY) :], len(HOURLY))
    return dict(zip(HOURLY, hours, strict=True)), dict(zip(DAILY, totals, strict=True))
