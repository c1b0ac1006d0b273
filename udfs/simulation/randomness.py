"""The simulator's time axis and randomness.

Every quantity has a stream of its own, named for what it is and drawn in time order. So a turbine does
not depend on which others are generated, and a longer run begins with the values of a shorter one.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtri

from ..core.arrays import FloatArray
from ..core.turbine import DAY

_NORMAL_QUANTILES = ndtri((np.arange(2**16) + 0.5) / 2**16).astype(np.float32)


@dataclass(frozen=True)
class TimeAxis:
    """The rows' times: every interval that starts within `days` of the midnight `start`."""

    start: pd.Timestamp
    days: int
    interval_seconds: int

    def __len__(self) -> int:
        return math.ceil(self.days * 86_400 / self.interval_seconds)

    @property
    def step_hours(self) -> float:
        return self.interval_seconds / 3600

    @cached_property
    def hours(self) -> FloatArray:
        """Each row's hours since the start."""
        return np.arange(len(self)) * self.interval_seconds / 3600

    def hour_of(self, instant: pd.Timestamp | None) -> float:
        return math.inf if instant is None else 24 * ((instant - self.start) / DAY)

    def rows(self, first_hour: float, end_hour: float) -> slice:
        """Return the rows from one hour since the start up to, and without, another."""
        return slice(*np.searchsorted(self.hours, [first_hour - 1e-7, end_hour - 1e-7]))

    def between(self, start: pd.Timestamp, end: pd.Timestamp | None) -> slice:
        return self.rows(self.hour_of(start), self.hour_of(end))

    def knots(self, spacing_hours: int) -> FloatArray:
        """Return coarse hours that span the rows. Slow quantities live on these, whatever the interval."""
        return np.arange(0.0, 24 * self.days + 1, spacing_hours)

    def interpolate(self, knots: FloatArray, values: FloatArray) -> FloatArray:
        """Interpolate values at the knots to the rows."""
        return np.interp(self.hours, knots, values).astype(np.float32)


class RandomStreams:
    """A family of random streams, such as one farm's or one turbine's."""

    def __init__(self, *key: object) -> None:
        self._key = key

    def _hash(self, name: str) -> int:
        text = "\0".join(map(str, (*self._key, name)))
        return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=16).digest(), "big")

    def stream(self, name: str) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(self._hash(name)))

    def constant(self, name: str) -> float:
        """Return one standard normal value."""
        return float(_NORMAL_QUANTILES[self._hash(name) % len(_NORMAL_QUANTILES)])

    def white_noise(self, name: str, count: int) -> FloatArray:
        """Return standard normal values. Each takes 16 random bits, which is faster than exact sampling."""
        bits = np.random.SFC64(self._hash(name)).random_raw(count // 4 + 1)
        return _NORMAL_QUANTILES.take(bits.view(np.uint16)[:count])

    def red_noise(self, name: str, count: int, memory_steps: float) -> FloatArray:
        """Return an AR(1) series of unit variance, with a time constant in steps."""
        return ar1_filter(self.white_noise(name, count), memory_steps)

    def episodes(
        self, name: str, clock: TimeAxis, per_year: float, hours: tuple[float, float]
    ) -> list[tuple[slice, float]]:
        """Return the rows of chance episodes, each with a number from 0 to 1. Short ones are the commoner.

        One begins on a day with the chance per_year / 365. Its length is log-uniform between the two `hours`:
        shortest × (longest / shortest) ^ u, with u uniform from 0 to 1.
        """
        draws = self.stream(name).random((clock.days, 4))
        found = []
        for day in np.flatnonzero(draws[:, 0] < per_year / 365):
            _, when, length, level = draws[day]
            first = 24 * (day + when)
            found.append((clock.rows(first, first + hours[0] * (hours[1] / hours[0]) ** length), level))
        return found


def first_order_lag(target: FloatArray, memory_steps: float, initial: float) -> FloatArray:
    """Return the first-order response to `target`, with a time constant in steps.

    y[t] = a · y[t - 1] + (1 - a) · target[t], with a = exp(-1 / memory_steps) and y[-1] = `initial`.
    """
    keep = math.exp(-1 / memory_steps)
    return lfilter([1 - keep], [1, -keep], target, zi=[keep * initial])[0].astype(np.float32)


def ar1_filter(white: FloatArray, memory_steps: float) -> FloatArray:
    """Give unit white noise a memory, keeping its variance from the first value on.

    y[t] = a · y[t - 1] + sqrt(1 - a²) · white[t], with a = exp(-1 / memory_steps) and y[0] = white[0].
    """
    keep = math.exp(-1 / memory_steps)
    gain = math.sqrt(1 - keep**2)
    return lfilter([gain], [1, -keep], white, zi=[(1 - gain) * white[0]])[0].astype(np.float32)
