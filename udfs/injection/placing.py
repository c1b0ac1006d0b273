"""Drawing one turbine's made-up faults, and putting them into its rows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..core.channels import Glossary
from ..core.operating import IDLE
from ..core.turbine import DAY, Turbine
from .kinds import KINDS, Spell

# An alarm needs this long to clear, and a real failure's warning is not to be taken for a made-up one's.
_PAUSE_DAYS, _NEAR_A_FAILURE = (21, 45), 60 * DAY
_LEAST_PRODUCING = 0.6  # share of a fault's days on which each of its channels has a value in production
_STEP_ON = 7 * DAY
COLUMNS = ["kind", "is_decoy", "component", "signals", "size", "unit", "started_at", "ended_at"]


@dataclass(frozen=True)
class Injection:
    """Faults follow each other through the `period`, one at a time on a turbine."""

    period: tuple[pd.Timestamp, pd.Timestamp]
    seed: int
    glossary: Glossary

    def apply(
        self, rows: pd.DataFrame, turbine: Turbine, log: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the rows with the faults in them, and the faults. `log` has its failures and repairs."""
        rows = rows.set_index("ts").sort_index()
        random = np.random.default_rng([turbine.seed(self.seed), 1])
        has_power = turbine.rated_power_kw and "power" in rows
        faults = list(self._draw(rows, turbine.rated_power_kw or 0, log, random)) if has_power else []
        for fault in faults:
            start, end = fault["started_at"], fault["ended_at"]
            during = (rows.index >= start) & (rows.index < end)
            elapsed = ((rows.index[during] - start) / (end - start)).to_numpy()
            signals, rated = fault["signals"].split(","), turbine.rated_power_kw or 0
            spell = Spell(rows[during], signals, fault["size"], elapsed, rated, random)
            for name, values in KINDS[fault["kind"]].effect(spell).items():
                rows.loc[during, name] = values.to_numpy(rows[name].dtype)
        return rows.reset_index(), pd.DataFrame(faults, columns=COLUMNS)

    def _draw(
        self, rows: pd.DataFrame, rated_kw: float, log: pd.DataFrame, random: np.random.Generator
    ) -> Iterator[dict]:
        producing = rows[rows["power"] > IDLE * rated_kw]
        seen = producing.notna().groupby(producing.index.floor("D")).any()
        start, last = self.period[0] + int(random.integers(_PAUSE_DAYS[0])) * DAY, self.period[1]
        waiting = [str(name) for name in random.permutation(list(KINDS))]
        while start < last:
            for name in waiting:
                kind = KINDS[name]
                end = start + int(random.integers(*kind.days, endpoint=True)) * DAY
                shares = seen[(seen.index >= start) & (seen.index < end)].sum() / (end - start).days
                near = (log["started_at"] > start - _NEAR_A_FAILURE) & (
                    log["started_at"] < end + _NEAR_A_FAILURE
                )
                targets = [
                    target
                    for target in kind.targets(
                        sorted(shares.index[shares >= _LEAST_PRODUCING]), self.glossary
                    )
                    if target[0] not in set(log["component"][near])
                ]
                if targets and end <= last:
                    component, signals = targets[random.integers(len(targets))]
                    size = round(float(random.uniform(*kind.size)), 1)
                    values = (name, kind.is_decoy, component, ",".join(signals), size, kind.unit, start, end)
                    yield dict(zip(COLUMNS, values, strict=True))
                    waiting.append(waiting.pop(waiting.index(name)))
                    start = end + int(random.integers(*_PAUSE_DAYS)) * DAY
                    break
            else:
                start += _STEP_ON
