"""What the alarms hold each turbine to, where a farm's turbines can differ."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from ..core.channels import Glossary
from ..screening.settings import Mute
from .maintenance.costs import Costing
from .settings import AlarmSettings, EnergySettings


@dataclass(frozen=True)
class Machine:
    """`detectors` are those that run on it; None is all. Each of `tariffs` holds from its day on.

    A day that has been counted keeps its price, unless it is `repriced_from` or later.
    """

    sensitivity: float
    budget: float
    trip_limits: Mapping[str, float]
    muted: Mapping[str, Sequence[Mute]] = field(default_factory=dict)
    detectors: Sequence[str] | None = None
    tariffs: Sequence[tuple[date, EnergySettings]] = ()
    repriced_from: date = date.max
    costing: Costing = field(default_factory=Costing)
    turbine_type: str | None = None

    @classmethod
    def of(
        cls,
        alarms: AlarmSettings,
        glossary: Glossary,
        muted: Mapping[str, Sequence[Mute]] | None = None,
        detectors: Sequence[str] | None = None,
        energy: EnergySettings | None = None,
    ) -> "Machine":
        limits = {n: limit for n in glossary.custom_names if (limit := glossary[n].trip_limit) is not None}
        tariffs = [(date.min, energy)] if energy else []
        costing = Costing(energy=energy or EnergySettings())
        return cls(
            alarms.sensitivity,
            alarms.false_alarms_per_year,
            limits,
            muted or {},
            detectors,
            tariffs,
            costing=costing,
        )

    def runs(self, detector: str) -> bool:
        return self.detectors is None or detector in self.detectors

    def mutes_on(self, day: date) -> dict[str, Mute]:
        every = ((name, mute) for name, mutes in self.muted.items() for mute in mutes)
        return {name: mute for name, mute in every if mute.since <= day < (mute.until or date.max)}
