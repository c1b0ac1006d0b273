"""A farm's daily residuals, written directly, for the alarm rules. Times are days since `START`."""

import numpy as np
import pandas as pd

from rotorwatch.udfs.alarms.farm import FarmRecords
from rotorwatch.udfs.alarms.judge import judge_nights
from rotorwatch.udfs.alarms.settings import AlarmSettings
from rotorwatch.udfs.core.channels import Glossary

from .fleet import day

GEARBOX = ["gearbox_bearing_temp", "gearbox_oil_temp"]
WINDINGS = [f"generator_winding_{n}_temp" for n in "123"]
HYDRAULICS = ["hydraulic_oil_temp"]
SIGNALS = [*GEARBOX, *WINDINGS, *HYDRAULICS, "main_bearing_temp", "nacelle_temp"]


class Story:
    """Healthy noise of 0.5 K on every signal, to which a test adds what happens."""

    def __init__(self, turbines="ABCD", days=130, seed=0):
        index = pd.MultiIndex.from_product(
            [list(turbines), SIGNALS, range(days)], names=["turbine_id", "signal", "n"]
        )
        noise = np.random.default_rng(seed).normal(0, 0.5, len(index))
        self.scores = index.to_frame(index=False).assign(residual=noise, detector="csem", is_abnormal=False)
        self.turbines, self.days, self.events, self.dismissals, self.flags = turbines, days, [], {}, []

    def _rows(self, turbines, signals, start, end):
        scores = self.scores
        during = scores["n"].between(start, (end or self.days) - 1)
        return during & scores["turbine_id"].isin(list(turbines)) & scores["signal"].isin(signals)

    def heat(self, turbines, signals, kelvin, start, end=None, ramp=1):
        rows = self._rows(turbines, signals, start, end)
        self.scores.loc[rows, "residual"] += kelvin * ((self.scores["n"][rows] - start + 1) / ramp).clip(
            upper=1
        )
        return self

    def silence(self, turbines, start, end=None):
        self.scores = self.scores[~self._rows(turbines, SIGNALS, start, end)]
        return self

    def log(self, turbine, component, kind, when):
        self.events.append((turbine, component, kind, day(when), pd.NaT))
        return self

    def vote(self, turbines, detector, signal, start):
        rows = self.scores[
            self._rows(turbines, SIGNALS[:1], start, None) & (self.scores["detector"] == "csem")
        ]
        self.scores = pd.concat(
            [self.scores, rows.assign(detector=detector, signal=signal, is_abnormal=True)]
        )
        return self

    def records(self):
        scores = self.scores.assign(day=day(0) + pd.to_timedelta(self.scores["n"], "D"))
        scored = set(zip(scores["turbine_id"], scores["n"], strict=True))
        quality = [
            (t, day(n), "usable", 0, None, 144 * ((t, n) in scored))
            for t in self.turbines
            for n in range(self.days)
        ]
        quality += [(t, day(n), "stuck_sensor", 144, channel, 144) for t, n, channel in self.flags]
        quality = pd.DataFrame(
            quality, columns=["turbine_id", "day", "reason", "rows_set_aside", "channels", "rows_seen"]
        )
        return FarmRecords(
            "farm",
            scores,
            quality.assign(
                rows_expected=144, rows_valid=quality["rows_seen"], rows_usable=quality["rows_seen"]
            ),
            pd.DataFrame(self.events, columns=["turbine_id", "component", "kind", "started_at", "ended_at"]),
            neighbours={t: [other for other in self.turbines if other != t] for t in self.turbines},
            dismissals=self.dismissals,
        )

    def judge(self, first=55, last=None, cases=(), **settings):
        nights = pd.date_range(day(first), day(last or self.days))
        return judge_nights(self.records(), cases, nights, AlarmSettings(**settings), Glossary())

    def cases(self, **settings):
        """Return each case as (kind, turbine, component, day raised, day cleared, reason)."""
        return [
            (c.kind, c.turbine_id, c.component, _number(c.raised_at), _number(c.cleared_at), c.clear_reason)
            for c in self.judge(**settings).cases
        ]


def _number(night):
    return night and (night - day(0)).days
