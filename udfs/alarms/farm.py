"""One farm's daily scores and logs, laid out as arrays of (days, turbines, ...)."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..core.arrays import FloatArray, IntArray
from ..core.channels import Glossary
from ..screening.flags import VALUE_REASONS
from .hindcast import BASELINE_DETECTOR

_FLAGGED_SHARE = 0.25  # of a day's rows, for a sensor to count as faulty that day


@dataclass(frozen=True)
class FarmRecords:
    """What the alarms are judged on. The frames have the columns of the tables that they are named for.

    `hindcasts` gives for a turbine its model's residuals by day and signal, which replace the scores of
    those days. `neighbours` lists its most similar turbines. `dismissals` gives for an alarm's id the
    night from which it is known to be false.
    """

    farm_id: str
    scores: pd.DataFrame
    data_quality: pd.DataFrame
    events: pd.DataFrame
    hindcasts: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    neighbours: Mapping[str, Sequence[str]] = field(default_factory=dict)
    dismissals: Mapping[str, pd.Timestamp] = field(default_factory=dict)


class Farm:
    """`residuals` has a column for each temperature in `signals`; `verdicts` one for each of `ballots`."""

    def __init__(self, records: FarmRecords, days: pd.DatetimeIndex, glossary: Glossary) -> None:
        self.records, self.days, self.glossary = records, days, glossary
        self.turbines = sorted(set(records.data_quality["turbine_id"]))
        scores = records.scores
        estimated = scores[scores["detector"] == BASELINE_DETECTOR]
        names = {*estimated["signal"].unique(), *(s for past in records.hindcasts.values() for s in past)}
        self.signals = [name for name in glossary.ordered(names) if glossary[name].is_temperature]
        self.components = [glossary[name].component for name in self.signals]
        self.residuals = self._cube(estimated, estimated["signal"], self.signals, estimated["residual"])
        for position, turbine in enumerate(self.turbines):
            if (past := records.hindcasts.get(turbine)) is not None:
                covered = days <= past.index[-1]
                self.residuals[covered, position] = past.reindex(index=days[covered], columns=self.signals)
        others = scores[~scores["signal"].isin(self.signals) | (scores["detector"] != BASELINE_DETECTOR)]
        labels = others["detector"] + " " + others["signal"]
        self.ballots = sorted(tuple(label.split(" ", 1)) for label in labels.unique())
        columns = [" ".join(ballot) for ballot in self.ballots]
        self.verdicts = self._cube(others, labels, columns, others["is_abnormal"].astype(float))
        self.neighbours = self._neighbour_positions()
        self._lay_out_quality()

    def signals_of(self, component: str | None) -> IntArray:
        return np.flatnonzero([owner == component for owner in self.components])

    @property
    def groups(self) -> list[IntArray]:
        """The signals of each component, and the air temperatures as one more."""
        return [self.signals_of(component) for component in dict.fromkeys(self.components)]

    def _cube(
        self, rows: pd.DataFrame, labels: pd.Series, columns: Sequence[str], values: Iterable[float]
    ) -> FloatArray:
        cube = np.full((len(self.days), len(self.turbines), len(columns)), np.nan, np.float32)
        place = np.stack(
            [
                self.days.get_indexer(pd.DatetimeIndex(rows["day"], tz="UTC")),
                pd.Index(self.turbines).get_indexer(rows["turbine_id"]),
                pd.Index(columns).get_indexer(labels),
            ]
        )
        inside = (place >= 0).all(axis=0)
        cube[tuple(place[:, inside])] = np.asarray(values, np.float32)[inside]
        return cube

    def _neighbour_positions(self) -> IntArray:
        position = {turbine: n for n, turbine in enumerate(self.turbines)}
        lists = [
            [position[t] for t in self.records.neighbours.get(me, ()) if t in position]
            for me in self.turbines
        ]
        width = max([1, *map(len, lists)])
        return np.array([near + [-1] * (width - len(near)) for near in lists], int).reshape(-1, width)

    def _lay_out_quality(self) -> None:
        quality = self.records.data_quality
        daily = quality[quality["reason"] == "usable"]
        self.valid, self.usable = (
            self._cube(daily, daily["reason"], ["usable"], daily[rows] / daily["rows_expected"])[..., 0]
            for rows in ("rows_valid", "rows_usable")
        )
        bad = quality[quality["reason"].isin(VALUE_REASONS)]
        bad = bad[bad["rows_set_aside"] >= _FLAGGED_SHARE * bad["rows_seen"]]
        bad = bad.assign(channel=[names.split(", ") for names in bad["channels"]]).explode("channel")
        self.flagged_channels = sorted(set(bad["channel"]))
        # The position in VALUE_REASONS, on days that a channel was flagged.
        self.flags = self._cube(
            bad, bad["channel"], self.flagged_channels, bad["reason"].map(VALUE_REASONS.index)
        )
