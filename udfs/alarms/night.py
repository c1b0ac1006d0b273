"""One night's view of a farm: the window it looks back on, given the cases and events so far."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.arrays import BoolArray, FloatArray, IntArray
from ..core.turbine import DAY
from .cases import Case
from .deviation import Past, deviations, neighbours_median
from .farm import Farm
from .hindcast import BASELINE_DETECTOR
from .settings import AlarmSettings

ONSET_DAYS = 7  # before a case is raised, that already belong to it
PRE_FAILURE_DAYS = 14  # before a logged failure, that no baseline uses
SETTLED_DAYS = 14  # at the end of a lasting step, that begin the new baseline
VOTE = 1.5  # the ratio of a day that another voting detector calls abnormal


class Night:
    """Nothing from `as_of` on is in view.

    `ratio` has a column for each temperature and then one for each other voter's signal; `columns` says
    whose they are. `fresh` is the same without the days that an ended case or a logged event has closed.
    """

    def __init__(
        self, farm: Farm, as_of: pd.Timestamp, cases: Sequence[Case], settings: AlarmSettings
    ) -> None:
        self.farm, self.as_of, self.settings = farm, as_of, settings
        end = farm.days.searchsorted(as_of)
        self.window = slice(end - settings.window_days, end)
        self.start = farm.days[self.window.start]
        self.position = {turbine: n for n, turbine in enumerate(farm.turbines)}
        voting = [n for n, (detector, _) in enumerate(farm.ballots) if detector in settings.voters]
        self.columns = [(BASELINE_DETECTOR, signal) for signal in farm.signals] + [
            farm.ballots[n] for n in voting
        ]
        self.components = np.array([farm.glossary[signal].component for _, signal in self.columns], object)
        shape = (settings.window_days, len(farm.turbines), len(self.columns))
        self._unhealthy: BoolArray = np.zeros(shape, bool)
        self._restart: IntArray = np.zeros(shape[1:], int)
        self._first_fresh: IntArray = np.zeros(shape[1:], int)
        self.logged = self._apply_events()
        after_repair = self._restart.copy()
        for case in cases:
            self._apply_case(case)
        count, repaired = len(farm.signals), (after_repair > 0) & (after_repair == self._restart)
        self.deviations = deviations(
            farm.residuals[self.window],
            Past(self._unhealthy[..., :count], self._restart[:, :count], repaired[:, :count]),
            farm.neighbours,
            farm.groups,
            settings,
        )
        estimated = self.deviations.ratio * (1 if BASELINE_DETECTOR in settings.voters else np.nan)
        self.ratio = np.concatenate([estimated, self._votes(voting)], axis=2)
        self.fresh = np.where(np.arange(shape[0])[:, None, None] >= self._first_fresh, self.ratio, np.nan)

    def day(self, instant: pd.Timestamp) -> int:
        """Return the place in the window of the day that holds an instant; 0 if it is earlier."""
        return max((instant - self.start) // DAY, 0)

    def columns_of(self, component: str | None) -> IntArray:
        return np.flatnonzero(self.components == component)

    def columns_for(self, signal: str) -> IntArray:
        return np.flatnonzero([name == signal for _, name in self.columns])

    def mute(self, sensor_fault: Case) -> None:
        """Let a faulty sensor count for nothing tonight."""
        for ratio in (self.ratio, self.fresh):
            ratio[:, self.position[sensor_fault.turbine_id or ""], self._columns_in(sensor_fault)] = np.nan

    def _columns_in(self, case: Case) -> IntArray:
        return self.columns_for(case.signal) if case.kind == "sensor" else self.columns_of(case.component)

    def _apply_events(self) -> dict[tuple[str, str | None], pd.Timestamp]:
        """Begin a new baseline after each failure and repair, and return the latest of each component."""
        latest: dict[tuple[str, str | None], pd.Timestamp] = {}
        for event in self.farm.records.events.itertuples():
            if event.started_at >= self.as_of or event.turbine_id not in self.position:
                continue
            component = event.component if pd.notna(event.component) else None
            end = min(event.started_at if pd.isna(event.ended_at) else event.ended_at, self.as_of)
            latest[event.turbine_id, component] = max(
                event.started_at, latest.get((event.turbine_id, component), event.started_at)
            )
            if end >= self.start:
                turbine, after = self.position[event.turbine_id], self.day(end) + 1
                columns = slice(None) if component is None else self.columns_of(component)
                onset = event.started_at - PRE_FAILURE_DAYS * DAY * int(event.kind == "failure")
                self._unhealthy[self.day(onset) : after, turbine, columns] = True
                for first in (self._restart, self._first_fresh):
                    first[turbine, columns] = np.maximum(first[turbine, columns], after)
        return latest

    def _apply_case(self, case: Case) -> None:
        if case.turbine_id not in self.position or (case.cleared_at and case.cleared_at <= self.start):
            return
        turbine = self.position[case.turbine_id]
        columns = self._columns_in(case)
        onset, end = self.day(case.raised_at - ONSET_DAYS * DAY), self.day(case.cleared_at or self.as_of)
        fresh = end if case.cleared_at and case.clear_reason not in ("superseded", "logged_event") else 0
        if case.clear_reason in ("new_baseline", "dismissed"):
            end = onset if case.clear_reason == "dismissed" else max(end - SETTLED_DAYS, 0)
            self._restart[turbine, columns] = np.maximum(self._restart[turbine, columns], end)
        self._unhealthy[onset:end, turbine, columns] = True
        self._first_fresh[turbine, columns] = np.maximum(self._first_fresh[turbine, columns], fresh)
        if case.clear_reason == "dismissed":
            # Other voters have no baseline to renew, so they are not heard for a while.
            others = columns[columns >= len(self.farm.signals)]
            self._first_fresh[turbine, others] = fresh + self.settings.settle_days

    def _votes(self, voting: list[int]) -> FloatArray:
        """A verdict that most neighbours share that day is the weather's doing."""
        verdicts = self.farm.verdicts[self.window][..., voting]
        return VOTE * verdicts * ~(neighbours_median(verdicts, self.farm.neighbours) > 0.5)
