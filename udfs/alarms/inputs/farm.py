"""One farm's daily scores, laid out as arrays of (days, turbines, series)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import IntArray
from ...core.channels import Glossary
from ..constants import BASELINE_DETECTOR, CALIBRATED_COLUMNS, ESTIMATE_COLUMNS, LEVEL, PEAK, VERDICT
from ..settings import AlarmSettings
from .quality import Quality
from .records import SCORE_COLUMNS, FarmRecords, Grid


class Series(NamedTuple):
    """One column of one detector's scores of one signal."""

    detector: str
    column: str
    signal: str


class _Block(NamedTuple):
    """The series of every one of these columns for every one of these signals."""

    detector: str
    columns: tuple[str, ...]
    signals: list[str]


# How much colder a turbine's outdoor sensor reads than its neighbours'.
OUTDOOR = Series("", "", "ambient_temp")


class Farm(Grid):
    """`series` are the estimate's columns of each of `signals`, the levels first, then the other voters'
    residuals (`second_opinions`), then the verdicts of `own_rules`, and last `OUTDOOR`.

    `scored` holds them as `scores` does, and so as they are charted. `values` is what is judged: it has the
    hindcasts, and its peaks are measured from their day's level. `drift` is (turbines, series).
    `components` and `levels` give each series' component, and its signal's place in `signals` or -1.
    """

    def __init__(
        self, records: FarmRecords, days: pd.DatetimeIndex, settings: AlarmSettings, glossary: Glossary
    ) -> None:
        super().__init__(records, days)
        self.records, self.glossary, self.events = records, glossary, list(records.events.itertuples())
        self.quality = Quality(records.data_quality, self)
        scores = records.scores.reindex(columns=["turbine_id", *SCORE_COLUMNS])
        by_detector = {str(name): rows for name, rows in scores[scores["score"].notna()].groupby("detector")}
        blocks = self._blocks(by_detector, settings)
        self.signals = blocks[0].signals
        self.series = [
            Series(b.detector, column, s) for b in blocks for column in b.columns for s in b.signals
        ]
        is_verdict = np.array([series.column == VERDICT for series in self.series], bool)
        self.own_rules = np.flatnonzero(is_verdict)
        self.second_opinions = np.flatnonzero(~is_verdict)[len(ESTIMATE_COLUMNS) * len(self.signals) :]
        self.series.append(OUTDOOR)
        self._signal_names = np.array([series.signal for series in self.series], object)
        self.components = np.array([glossary[name].component for name in self._signal_names], object)
        self.all_components: list[str] = list(dict.fromkeys(filter(None, self.components)))
        self.levels = pd.Index(self.signals).get_indexer(self._signal_names)
        self._lay_out_series(blocks, by_detector)
        estimates = by_detector.get(BASELINE_DETECTOR, scores[:0])
        conditions = self.lay_out(
            estimates, estimates["signal"], self.signals, estimates[["novelty", "peak"]]
        )
        self.novelty, self.peaks = np.moveaxis(conditions, 3, 0)
        # By detector, (days, turbines, all_components): 1 where its own rule flagged the component.
        self.verdicts = {}
        for name, rows in by_detector.items():
            if len(flagged := rows[rows[VERDICT].eq(True)]):
                owners = {signal: glossary[signal].component for signal in flagged["signal"].unique()}
                self.verdicts[name] = self.lay_out(
                    flagged, flagged["signal"].map(owners), self.all_components, 1.0
                )

    def columns_of(self, component: str | None) -> IntArray:
        """Return the places in `series` of a component's, or with None of the air's."""
        return np.flatnonzero(self.components == component)

    def columns_for(self, signal: str) -> IntArray:
        return np.flatnonzero(self._signal_names == signal)

    def signals_of(self, component: str | None) -> IntArray:
        """Return the places of a component's levels, which are the same in `signals` and in `series`."""
        return np.flatnonzero(self.components[: len(self.signals)] == component)

    def estimate_columns(self, column: str) -> IntArray:
        """Return the places in `series` of one of the estimate's columns, in the order of `signals`."""
        return ESTIMATE_COLUMNS.index(column) * len(self.signals) + np.arange(len(self.signals))

    def _blocks(self, by_detector: Mapping[str, pd.DataFrame], settings: AlarmSettings) -> list[_Block]:
        calibrated, glossary = settings.calibrated_detectors, self.glossary
        named = {name: set(rows["signal"].unique()) for name, rows in by_detector.items()}
        for (_, detector), past in self.records.hindcasts.items():
            named.setdefault(detector, set()).update(*past.columns.values())
        estimated = [
            s for s in glossary.ordered(named.get(BASELINE_DETECTOR, ())) if glossary[s].is_temperature
        ]
        blocks = [_Block(BASELINE_DETECTOR, ESTIMATE_COLUMNS, estimated)]
        blocks += [
            _Block(d, CALIBRATED_COLUMNS[d], glossary.monitored(named.get(d, ()))) for d in calibrated[1:]
        ]
        for voter in dict.fromkeys(settings.voters):
            signals = [s for s in glossary.ordered(named.get(voter, ())) if glossary[s].component]
            if settings.calibrated and voter in calibrated:
                signals = [s for s in signals if not glossary[s].is_temperature]
            blocks.append(_Block(voter, (VERDICT,), signals))
        return blocks

    def _lay_out_series(self, blocks: list[_Block], by_detector: Mapping[str, pd.DataFrame]) -> None:
        self.scored = np.full((len(self.days), len(self.turbines), len(self.series)), np.nan, np.float32)
        self.values, self.drift = self.scored.copy(), np.zeros(self.scored.shape[1:], np.float32)
        first = 0
        for detector, columns, signals in blocks:
            places = first + np.arange(len(columns) * len(signals)).reshape(len(columns), len(signals))
            first += places.size
            if (rows := by_detector.get(detector)) is not None:
                cube = self.lay_out(rows, rows["signal"], signals, rows[list(columns)])
                self.scored[..., places] = self.values[..., places] = cube.swapaxes(2, 3)
            for column, at in zip(columns, places, strict=True):
                self._apply_hindcasts(detector, column, signals, at)
        self.values[..., self.estimate_columns(PEAK)] -= self.values[..., self.estimate_columns(LEVEL)]
        self.values[..., -1] = self.neighbours_median(self.quality.outdoor) - self.quality.outdoor

    def _apply_hindcasts(self, detector: str, column: str, signals: list[str], places: IntArray) -> None:
        for position, turbine in enumerate(self.turbines):
            past = self.records.hindcasts.get((turbine, detector))
            if past and column in past.columns:
                covered = self.days[self.days <= past.days[-1]]
                self.values[: len(covered), position, places] = past.columns[column].reindex(
                    covered, columns=signals
                )
                self.drift[position, places] = [past.drift.get(column, {}).get(s, 0.0) for s in signals]
