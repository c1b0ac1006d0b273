"""What the log and the cases so far say of the days that one night looks back on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..core.arrays import BoolArray, IntArray
from ..core.turbine import DAY
from .cases import Case
from .constants import BASELINE_GAP_DAYS, ONSET_DAYS, PRE_FAILURE_DAYS, SETTLED_DAYS, VERDICT
from .inputs.farm import Farm
from .settings import AlarmSettings


class Past:
    """Arrays are (turbines, series), and hold places in the window. `unhealthy` has days in front,
    as has `settled`, which marks the healthy days that a baseline may use.

    `restart` is the first day of the present baseline, after a repair, a dismissal or an accepted step.
    `restarted_by` says which. `first_counted` is the first day that no ended case or logged event has closed.
    `logged` has the time of each turbine's and component's latest failure or repair.
    """

    def __init__(
        self, farm: Farm, as_of: pd.Timestamp, cases: Sequence[Case], settings: AlarmSettings
    ) -> None:
        self._farm, self._as_of, self._settings = farm, as_of, settings
        self.start = as_of - settings.window_days * DAY
        shape = farm.drift.shape
        self.unhealthy: BoolArray = np.zeros((settings.window_days, *shape), bool)
        self.restart: IntArray = np.zeros(shape, int)
        self.restarted_by = np.full(shape, "", "U12")
        self.first_counted: IntArray = np.zeros(shape, int)
        self.logged: dict[tuple[str, str | None], pd.Timestamp] = {}
        self._apply_events()
        for case in cases:
            is_over = case.cleared_at and case.cleared_at <= self.start
            if case.turbine_id in self._farm.position and case.kind != "icing" and not is_over:
                self._apply_case(case)
        # After an accepted step or a dismissal, the latest days are all that there is of the new level.
        self.is_vouched = np.isin(self.restarted_by, ("new_baseline", "dismissed"))
        day = np.arange(settings.window_days)[:, None, None]
        is_old = day < settings.window_days - BASELINE_GAP_DAYS
        self.settled = ~self.unhealthy & (is_old | (self.is_vouched & (day < self.first_counted)))

    def day(self, instant: pd.Timestamp) -> int:
        """Return the place in the window of the day that holds an instant; 0 if it is earlier."""
        return max((instant - self.start) // DAY, 0)

    def logged_since(self, turbine_id: str, component: str | None, instant: pd.Timestamp) -> bool:
        """Say whether a failure or repair of the component has been logged at or after an instant."""
        return (latest := self.logged.get((turbine_id, component))) is not None and latest >= instant

    def _apply_events(self) -> None:
        for event in self._farm.events:
            if event.started_at >= self._as_of or event.turbine_id not in self._farm.position:
                continue
            component = event.component if pd.notna(event.component) else None
            place = event.turbine_id, component
            self.logged[place] = max(event.started_at, self.logged.get(place, event.started_at))
            end = min(event.started_at if pd.isna(event.ended_at) else event.ended_at, self._as_of)
            if end >= self.start:
                turbine, after = self._farm.position[event.turbine_id], self.day(end) + 1
                every = np.arange(len(self._farm.series))
                columns = every if component is None else self._farm.columns_of(component)
                onset = event.started_at - PRE_FAILURE_DAYS * DAY * int(event.kind == "failure")
                self.unhealthy[self.day(onset) : after, turbine, columns] = True
                self._restart(turbine, columns, after, "logged_event")
                self._close(turbine, columns, after)

    def _apply_case(self, case: Case) -> None:
        farm, turbine = self._farm, self._farm.position[case.turbine_id or ""]
        columns = farm.columns_for(case.signal) if case.kind == "sensor" else farm.columns_of(case.component)
        onset, end = self.day(case.raised_at - ONSET_DAYS * DAY), self.day(case.cleared_at or self._as_of)
        if case.clear_reason in ("recovered", "new_baseline", "dismissed"):
            self._close(turbine, columns, end)
        if case.clear_reason == "dismissed":
            # A detector's own rule has no baseline to renew, so it is not heard for a while.
            verdicts = np.array([n for n in columns if farm.series[n].column == VERDICT], int)
            self._close(turbine, verdicts, end + self._settings.settle_days)
        if case.clear_reason in ("new_baseline", "dismissed"):
            end = self.day(case.raised_at - DAY) if case.clear_reason == "dismissed" else end - SETTLED_DAYS
            self._restart(turbine, columns, end := max(end, 1), case.clear_reason)
        self.unhealthy[onset:end, turbine, columns] = True

    def _restart(self, turbine: int, columns: IntArray, day: int, cause: str) -> None:
        columns = columns[self.restart[turbine, columns] <= day]
        self.restart[turbine, columns], self.restarted_by[turbine, columns] = day, cause

    def _close(self, turbine: int, columns: IntArray, day: int) -> None:
        self.first_counted[turbine, columns] = np.maximum(self.first_counted[turbine, columns], day)
