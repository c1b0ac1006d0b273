"""What failures and repairs cost: as the user has set it, or else by default."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pydantic import Field, model_validator

from ...core.settings import SettingsGroup
from ..settings import EnergySettings


@dataclass(frozen=True)
class Costs:
    """What it costs to replace a failed component, to repair it in time, and to inspect it for nothing."""

    replacement: float
    repair: float
    inspection: float


class RepairCosts(SettingsGroup):
    replacement: float | None = Field(None, ge=0, description="Of replacing it after it has failed.")
    repair: float | None = Field(None, ge=0, description="Of repairing it in time.")
    inspection: float | None = Field(None, ge=0, description="Of going up the tower and finding nothing.")
    replacement_days: float | None = Field(None, ge=0, description="That the turbine stands after a failure.")
    repair_days: float | None = Field(None, ge=0, description="That it stands for a repair in time.")

    @model_validator(mode="after")
    def _whole(self) -> "RepairCosts":
        for names in (("replacement", "repair", "inspection"), ("replacement_days", "repair_days")):
            given = [value for name in names if (value := getattr(self, name)) is not None]
            if given and len(given) < len(names):
                raise ValueError(f"give all of {', '.join(names)}, or none of them for the defaults")
            if given and given[0] < given[1]:
                raise ValueError(f"{names[0]} is less than {names[1]}; see whether they have changed places")
        return self


# In euros, for turbines of 2 MW. Published by EDP with its open data (EDP Open Data, CC BY-SA 4.0).
_EDP_COSTS = {
    "gearbox": Costs(100_000, 20_000, 5_000),
    "generator": Costs(60_000, 15_000, 5_000),
    "generator_bearing": Costs(30_000, 12_500, 4_500),
    "transformer": Costs(50_000, 3_500, 1_500),
    "hydraulics": Costs(20_000, 3_000, 2_000),
}
# EDP gives none for these. Each is taken to cost as a part that needs the same plant: a main crane, or none.
_COSTED_AS = {"main_bearing": "gearbox", "converter": "hydraulics"}
# Days of standstill after a failure, and for a repair in time. They are round assumptions, with no source.
_ASSUMED_DAYS = {
    "gearbox": (30, 3),
    "main_bearing": (30, 5),
    "generator": (21, 2),
    "generator_bearing": (7, 1),
    "transformer": (21, 1),
    "hydraulics": (3, 1),
    "converter": (5, 1),
}


@dataclass(frozen=True)
class Costing:
    """One turbine's costs. The methods take a fault's `names`, the finest first and its component last.

    What is set for any of them comes before every default. Each also returns where its answer is from.
    """

    own: Mapping[str, RepairCosts] = field(default_factory=dict)
    energy: EnergySettings = field(default_factory=EnergySettings)

    def costs(self, *names: str | None) -> tuple[Costs | None, str]:
        for name in filter(None, names):
            if (own := self.own.get(name)) and own.replacement is not None:
                return Costs(
                    own.replacement, own.repair or 0, own.inspection or 0
                ), f"costs as set for {name}"
        for name in filter(None, names):
            if euros := _EDP_COSTS.get(like := _COSTED_AS.get(name, name)):
                if (rate := self.energy.euros_per_unit) is None:
                    return None, "no costs, as the defaults are in EUR: set energy.exchange_rate"
                costs = Costs(*(round(amount / rate) for amount in vars(euros).values()))
                return costs, f"default costs (EDP's for {like})"
        return None, f"no cost of failure is set in repair_costs.{names[-1]}"

    def extra_days(self, *names: str | None) -> tuple[float | None, str | None]:
        """Return how much longer a failure stops the turbine than a repair in time does.

        In days, it is the downtime of a replacement less that of a repair. The second value says where the
        figure comes from. Both are None if none of `names` has a figure, set or assumed.
        """
        for name in filter(None, names):
            if (own := self.own.get(name)) and own.replacement_days is not None:
                return own.replacement_days - (own.repair_days or 0), f"downtime as set for {name}"
        for name in filter(None, names):
            if days := _ASSUMED_DAYS.get(name):
                return days[0] - days[1], "default downtime (assumed)"
        return None, None
