"""A model's residuals over the months before its training, and how far it has moved from the first model.

A new model errs differently from the old one. Judging its days against its own account of the past
keeps a retraining from looking like a step. Adding up what each one absorbs keeps it from hiding creep.
"""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ...core.channels import Glossary
from ..constants import CALIBRATED_COLUMNS, COOLER_HALF_LIFE_DAYS

_FEWEST_SHARED_DAYS = 5


@dataclass(frozen=True)
class Hindcast:
    """Both mappings are keyed by a column of `scores`.

    Each of `columns` has a row for every day and a column for each signal. `drift` gives, by signal, how
    much more (K) this model expects than the first model of the same machine did.
    """

    columns: dict[str, pd.DataFrame]
    drift: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def days(self) -> pd.DatetimeIndex:
        return next(iter(self.columns.values())).index

    def since(self, start: pd.Timestamp) -> "Hindcast":
        start = min(start, self.days[-1])
        return replace(self, columns={name: rows[start:] for name, rows in self.columns.items()})

    def following(self, earlier: "Hindcast", renewed: Iterable[str | None], glossary: Glossary) -> "Hindcast":
        """Add to the earlier model's drift what this one has absorbed, as the days of both show it.

        A component in `renewed`, or every one if that holds None, was repaired: its rise is forgiven.
        A fall fades, so that a machine which stays cooler is in time held to that.
        """
        forgiven, drift = {None if pd.isna(name) else name for name in renewed}, {}
        fading = 0.5 ** ((self.days[-1] - earlier.days[-1]).days / COOLER_HALF_LIFE_DAYS)
        for name, rows in self.columns.items():
            differences = earlier.columns.get(name, rows[:0]).reindex_like(rows) - rows
            shared = differences.loc[:, differences.count() >= _FEWEST_SHARED_DAYS]
            before = pd.Series(earlier.drift.get(name, {}), dtype=float)
            total = shared.median().add(before.where(before > 0, before * fading), fill_value=0)
            drift[name] = {
                signal: round(min(kelvin, 0) if {None, glossary[signal].component} & forgiven else kelvin, 2)
                for signal, kelvin in total.items()
            }
        return replace(self, drift=drift)

    def pack(self) -> str:
        """Return JSON with the first day, and each signal's values in hundredths, day by day."""
        hundredths = {
            name: {s: [None if np.isnan(r) else round(100 * r) for r in rows[s].tolist()] for s in rows}
            for name, rows in self.columns.items()
        }
        packed = {
            "first_day": f"{self.days[0]:%Y-%m-%d}",
            "residuals": hundredths.pop("residual", {}),
            "others": hundredths,
            "drift": self.drift,
        }
        return json.dumps(packed, separators=(",", ":"))

    @classmethod
    def unpack(cls, text: str) -> "Hindcast":
        """Read `pack`'s JSON. That of earlier releases has `residuals` alone."""
        packed, columns = json.loads(text), {}
        for name, signals in {"residual": packed["residuals"], **packed.get("others", {})}.items():
            if signals:
                values = np.array(list(signals.values()), float).T / 100
                days = pd.date_range(packed["first_day"], periods=len(values), tz="UTC")
                columns[name] = pd.DataFrame(values, days, list(signals))
        return cls(columns, packed.get("drift", {}))


def make_hindcast(detector: str, scores: pd.DataFrame) -> Hindcast:
    """Keep those of a detector's scores that the alarms calibrate."""
    names = list(CALIBRATED_COLUMNS[detector])
    wide = scores.pivot(index="day", columns="signal", values=names).asfreq("D").astype(float)
    return Hindcast({name: wide[name] for name in names})
