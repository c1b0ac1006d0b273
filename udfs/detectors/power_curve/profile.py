"""A day of a turbine in hours, which is what its farm's comparisons and the energy table are made from."""

import json
from collections.abc import Iterable

import numpy as np

from ...core.arrays import BoolArray, FloatArray

# Each is a list of 24 whole numbers, in these units. Powers and losses are shares of rated power.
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
)
_ZERO_IF_ABSENT = ("normal", "ordered", "held", "missing", "held_loss")


def hourly_means(values: FloatArray | BoolArray, steps_per_day: int) -> FloatArray:
    """Return (days, 24) means of the rows that have a value. A row counts by its time within the hour."""
    edges, hours = np.linspace(0, 24, steps_per_day + 1)[:, None], np.arange(24)
    overlap = np.maximum(np.minimum(edges[1:], hours + 1) - np.maximum(edges[:-1], hours), 0)
    days = np.asarray(values, float).reshape(-1, steps_per_day)
    time = np.isfinite(days) @ overlap
    return np.where(time > 1e-9, np.nan_to_num(days) @ overlap / np.maximum(time, 1e-9), np.nan)


def pack(hourly: dict[str, FloatArray], daily: dict[str, FloatArray]) -> list[str]:
    """Return JSON for each day. A list that says nothing is left out."""
    days: list[dict[str, object]] = [
        {name: round(float(value), 2) for name, value in zip(daily, values, strict=True)}
        for values in zip(*daily.values(), strict=True)
    ]
    for name, unit in HOURLY.items():
        # The first rounding keeps a half from going either way with the order of a sum.
        units = np.rint((hourly[name] / unit).round(6))
        says_something = (units != 0 if name in _ZERO_IF_ABSENT else np.isfinite(units)).any(axis=1)
        for day in np.flatnonzero(says_something).tolist():
            days[day][name] = [int(n) if n == n else None for n in units[day].tolist()]
    return [json.dumps(day, separators=(",", ":")) for day in days]


def unpack(texts: Iterable[str]) -> tuple[dict[str, FloatArray], dict[str, FloatArray]]:
    """Return the (days, 24) and the (days,) arrays that `pack` was given."""
    days, hourly = [json.loads(text) for text in texts], {}
    for name, unit in HOURLY.items():
        absent = [0 if name in _ZERO_IF_ABSENT else None] * 24
        hourly[name] = np.array([day.get(name, absent) for day in days], float).reshape(-1, 24) * unit
    return hourly, {name: np.array([day[name] for day in days], float) for name in DAILY}
