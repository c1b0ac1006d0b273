"""What the server keeps in memory of the latest nights."""

import threading
from collections import OrderedDict

from ..configuring import fleet_settings
from ..engines.base import Engine
from ..lake.tables.simulation import SIMULATED_FLEET
from ..report.farm import Days
from ..report.fleet_page import fleet_entries, fleet_page
from ..report.reading import Results
from ..report.rendering import Edition
from ..settings import Settings

_MOST_TURBINE_DAYS = 5000 * 180  # beyond which the farm that was looked at longest ago is dropped


class Night:
    """Each farm's days are kept, since reading even one turbine's takes seconds in a large lake."""

    def __init__(self, engine: Engine, given: Settings, days: int) -> None:
        settings, is_synthetic = fleet_settings(engine, given), engine.version(SIMULATED_FLEET) >= 0
        self.results = Results(engine, settings, days)
        self.edition = Edition(days, settings.channels, is_synthetic=is_synthetic)
        self._sizes = self.results["fleet_health"]["farm_id"].value_counts() * days
        self._days: OrderedDict[str, Days] = OrderedDict()
        self._reading, self._keeping = threading.Lock(), threading.Lock()

    def days_of(self, farm_id: str) -> Days:
        if (days := self._kept(farm_id)) is None:
            with self._reading:
                days = self._kept(farm_id) or self._read([farm_id])[farm_id]
        return days

    def read_ahead(self) -> None:
        """Read what the pages need, and the days of as many farms as are kept."""
        if len(self._sizes):
            fleet_page(fleet_entries(self.results), self.results, self.edition)
        for farms in self.results.batches():
            if self._sizes[list({*self._days, *farms})].sum() > _MOST_TURBINE_DAYS:
                return
            self.results.of_farm(farms[0])
            with self._reading:
                if lacking := [farm for farm in farms if farm not in self._days]:
                    self._read(lacking)

    def _kept(self, farm_id: str) -> Days | None:
        with self._keeping:
            if farm_id in self._days:
                self._days.move_to_end(farm_id)
            return self._days.get(farm_id)

    def _read(self, farms: list[str]) -> dict[str, Days]:
        read = self.results.daily(farms)
        with self._keeping:
            self._days |= read
            while len(self._days) > 1 and self._sizes[list(self._days)].sum() > _MOST_TURBINE_DAYS:
                self._days.popitem(last=False)
        return read
