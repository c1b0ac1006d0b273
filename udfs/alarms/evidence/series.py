"""What a series is, and how each kind of series is read."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import inf
from typing import Literal, NamedTuple

import numpy as np

from ...core import measures
from ...core.arrays import IntArray
from ...core.channels import Glossary
from ..constants import (
    BASELINE_DETECTOR,
    HOTTEST,
    LOW_LOAD,
    OPERATING_DETECTORS,
    PEAK,
    STANDSTILL,
    VERDICT,
)
from ..settings import AlarmSettings

View = Literal["own", "siblings", "farm"]


@dataclass(frozen=True)
class Kind:
    """`resolution` is the smallest change that the sensor or the count can show, in the series' unit.

    A `shared` kind has the neighbours' part taken off, since the weather or the grid moves them all.
    One that is `zero_when_sound` is anchored there, whatever the history held. No limit is above
    `highest_limit`, which a bounded measure could otherwise never reach. An `instrument` raises no alarm:
    it checks the sensor of that name. Weather can move a `slow` kind for weeks, as stable air leaves one
    turbine with less wind than the next, so only creep raises its alarm.
    """

    resolution: float
    shared: bool = False
    two_sided: bool = False
    zero_when_sound: bool = False
    slow: bool = False
    highest_limit: float = inf
    instrument: str | None = None


KINDS = {
    "temperature": Kind(1.0, shared=True),  # many loggers keep whole degrees
    "shortfall": Kind(1.0, shared=True),
    "neighbour_shortfall": Kind(10.0, slow=True),  # wakes are learned to about 3% of the wind
    "derating": Kind(50.0, zero_when_sound=True, highest_limit=90.0),  # one of a day's few windy hours
    "pitch": Kind(1.0, two_sided=True),
    "blades": Kind(0.5, zero_when_sound=True),
    "imbalance": Kind(1.0),
    "stops": Kind(3.0, shared=True),
    "codes": Kind(4.0, shared=True),
    "wind": Kind(1.0, two_sided=True, instrument="wind_speed"),
    "direction": Kind(10.0, two_sided=True, instrument="nacelle_direction"),
    "outdoor": Kind(1.0, two_sided=True, instrument="ambient_temp"),
}


class Series(NamedTuple):
    """One detector's daily `measure` of one signal, seen one way. A measure is a column of `scores`."""

    detector: str
    signal: str
    measure: str
    view: View = "own"

    @property
    def kind_name(self) -> str:
        return "outdoor" if self == OUTDOOR else measures.kind_of(self.signal) or "temperature"

    @property
    def kind(self) -> Kind:
        return KINDS[self.kind_name]

    @property
    def has_fixed_limit(self) -> bool:
        return self.measure in (HOTTEST, VERDICT)

    @property
    def is_witness(self) -> bool:
        """Whether it only explains the findings of other series."""
        return self.measure in (LOW_LOAD, STANDSTILL) or self.kind.instrument is not None

    @property
    def pool(self) -> str:
        """The series whose healthy days are pooled to set one multiple, as their tails are alike."""
        if self.detector in OPERATING_DETECTORS or self == OUTDOOR:
            return "operation"
        return "bursts" if self.measure == PEAK else self.detector


def estimate(signal: str, measure: str, view: View = "own") -> Series:
    return Series(BASELINE_DETECTOR, signal, measure, view)


OUTDOOR = Series("screening", "ambient_temp", "outdoor_temp")


class Catalogue:
    """A farm's series in order, with what is known of each as arrays.

    `votes` marks those that can raise an alarm.
    """

    def __init__(self, series: list[Series], settings: AlarmSettings, glossary: Glossary) -> None:
        self._series, self.place = series, {one: place for place, one in enumerate(series)}
        self.signals, self.measures, self.pools, self.components = np.array(
            [(s.signal, s.measure, s.pool, glossary[s.signal].component) for s in series], object
        ).T
        self.all_components: list[str] = list(dict.fromkeys(filter(None, self.components)))
        self.is_fixed = np.array([s.has_fixed_limit for s in series])
        self.is_of_farm = np.array([s.view == "farm" for s in series])
        first_hand = np.array([s.detector in (BASELINE_DETECTOR, *OPERATING_DETECTORS) for s in series])
        self.is_second_opinion = ~self.is_fixed & ~first_hand
        self.is_contrast = np.array([s.view == "siblings" or s.measure == PEAK for s in series])
        self.is_in_kelvin = np.array([glossary[s.signal].is_temperature for s in series]) & ~self.is_fixed
        self.is_shared = np.array([s.kind.shared for s in series]) & ~self.is_contrast
        self.is_slow = np.array([s.kind.slow for s in series])
        self.is_two_sided = np.array([s.kind.two_sided for s in series]) & ~self.is_fixed
        self.is_zero_when_sound = np.array([s.kind.zero_when_sound for s in series]) & ~self.is_fixed
        self.resolution, self.highest_limit = np.array(
            [(s.kind.resolution, s.kind.highest_limit) for s in series]
        ).T
        heard = settings.voters if settings.calibrated else ()
        self.is_witness = np.array([s.is_witness for s in series])
        is_heard = np.array([s.detector in heard for s in series]) & ~self.is_witness & ~self.is_of_farm
        self.votes = self.components.astype(bool) & (self.is_fixed | is_heard)

    def __getitem__(self, place: int) -> Series:
        return self._series[place]

    def __iter__(self) -> Iterator[Series]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def of_measure(self, name: str) -> int | None:
        """Return the place of a measure of operation."""
        return next(
            (self.place[s] for d in OPERATING_DETECTORS if (s := Series(d, name, "score")) in self.place),
            None,
        )

    def resting_on(self, sensor: str) -> IntArray:
        """Return the places of a sensor's own series, and of those that its error would move."""
        if sensor == OUTDOOR.signal:
            moved = [s.view == "own" for s in self] & self.is_in_kelvin
        else:
            moved = [s.kind.instrument == sensor or (sensor, s.signal) == _BENT_CURVE for s in self]
        return np.flatnonzero((moved | (self.signals == sensor)) & ~self.is_of_farm)


_BENT_CURVE = "wind_speed", measures.SHORTFALL
