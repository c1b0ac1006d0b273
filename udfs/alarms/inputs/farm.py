"""One farm's daily scores, laid out as arrays of (days, turbines, series)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core import measures
from ...core.arrays import IntArray
from ...core.channels import Glossary
from ..constants import (
    BASELINE_DETECTOR,
    CALIBRATED_COLUMNS,
    CURVE_DETECTOR,
    ESTIMATE_COLUMNS,
    LEVEL,
    MEASURES,
    OPERATING_DETECTORS,
    PEAK,
    VERDICT,
)
from ..operation.farm import Operation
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
# These are in no row of `scores`: they take the other turbines' hours too.
_OF_THE_FARM = (measures.DERATING, measures.NEIGHBOUR_SHORTFALL, measures.WIND, measures.DIRECTION)
_RESTING_ON = {"wind_speed": (measures.WIND, measures.SHORTFALL), "nacelle_direction": (measures.DIRECTION,)}


class Farm(Grid):
    """`series` are the estimate's columns of each of `signals`, the levels first, then the other voters'
    residuals (`second_opinions`) and `measures`, then the verdicts of `own_rules`, and last `OUTDOOR`.

    `scored` holds them as `scores` does, and so as they are charted. `values` is what is judged: it has the
    hindcasts, and its peaks are measured from their day's level. `drift` is (turbines, series).
    `components` and `levels` give each series' component, and its signal's place in `signals` or -1.
    `per_kelvin` is 1 for a temperature. `notes` are those of the measures, by day, turbine and signal.
    """

    def __init__(
        self, records: FarmRecords, days: pd.DatetimeIndex, settings: AlarmSettings, glossary: Glossary
    ) -> None:
        super().__init__(records, days)
        self.records, self.glossary, self.events = records, glossary, list(records.events.itertuples())
        self.quality = Quality(records.data_quality, self)
        self.operation = Operation(records, self, settings.window_days)
        scores = records.scores.reindex(columns=["turbine_id", *SCORE_COLUMNS])
        by_detector = {str(name): rows for name, rows in scores[scores["score"].notna()].groupby("detector")}
        blocks = self._blocks(by_detector, settings)
        self.signals = blocks[0].signals
        self.series = [
            Series(b.detector, column, s) for b in blocks for column in b.columns for s in b.signals
        ]
        is_verdict = np.array([series.column == VERDICT for series in self.series], bool)
        self.own_rules = np.flatnonzero(is_verdict)
        kinds = [None if s.column == VERDICT else measures.kind_of(s.signal) for s in self.series]
        self._kinds, is_measure = np.array(kinds, object), np.array(kinds, bool)
        self.measures = np.flatnonzero(is_measure)
        self.second_opinions = np.flatnonzero(~is_verdict & ~is_measure)[
            len(ESTIMATE_COLUMNS) * len(self.signals) :
        ]
        self.series.append(OUTDOOR)
        self.per_kelvin = np.array([MEASURES[kind].per_kelvin if kind else 1 for kind in (*kinds, None)])
        self._places = {self.series[place].signal: place for place in self.measures.tolist()}
        self._signal_names = np.array([series.signal for series in self.series], object)
        self.components = np.array([glossary[name].component for name in self._signal_names], object)
        self.all_components: list[str] = list(dict.fromkeys(filter(None, self.components)))
        self.levels = pd.Index(self.signals).get_indexer(self._signal_names)
        self._lay_out_series(blocks, by_detector)
        self._complete_measures()
        noted = scores[scores["detector"].isin(OPERATING_DETECTORS) & scores["note"].notna()]
        self.notes = noted.set_index(["day", "turbine_id", "signal"])["note"].to_dict()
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
        """Return the places of the series that are of a signal, or rest on that instrument."""
        names = [signal, *_RESTING_ON.get(signal, ())]
        return np.flatnonzero([name in names for name in self._signal_names])

    def measure_columns(self, kind: str | None) -> IntArray:
        return np.flatnonzero(self._kinds == kind)

    def place_of(self, measure: str) -> int | None:
        return self._places.get(measure)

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
        if self.operation.is_known:
            named.setdefault(CURVE_DETECTOR, set()).update(_OF_THE_FARM)
        for detector in calibrated[1:]:
            names = named.get(detector, ())
            judged = sorted(name for name in names if measures.kind_of(name) in MEASURES)
            blocks.append(_Block(detector, CALIBRATED_COLUMNS[detector], glossary.monitored(names) + judged))
        for voter in dict.fromkeys(settings.voters):
            signals = [s for s in glossary.ordered(named.get(voter, ())) if glossary[s].component]
            signals = [s for s in signals if s not in (measures.ICING, *_OF_THE_FARM)]
            if settings.calibrated and voter in calibrated:
                # Only the estimate is heard on what cannot be calibrated, such as a pressure.
                signals = [
                    s for s in signals if voter == BASELINE_DETECTOR and not glossary[s].is_temperature
                ]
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

    def _complete_measures(self) -> None:
        """A component has a row for its codes only on the days that it has any."""
        if (derating := self.place_of(measures.DERATING)) is not None:
            self.values[..., derating] = self.operation.holds.share[-len(self.days) :]
        if (counted := self.place_of(measures.UNMAPPED_CODES)) is not None:
            codes = self.measure_columns("codes")
            self.values[..., codes] = np.fmax(self.values[..., codes], 0 * self.values[..., [counted]])

    def _apply_hindcasts(self, detector: str, column: str, signals: list[str], places: IntArray) -> None:
        for position, turbine in enumerate(self.turbines):
            past = self.records.hindcasts.get((turbine, detector))
            if past and column in past.columns:
                covered = self.days[self.days <= past.days[-1]]
                self.values[: len(covered), position, places] = past.columns[column].reindex(
                    covered, columns=signals
                )
                self.drift[position, places] = [past.drift.get(column, {}).get(s, 0.0) for s in signals]
