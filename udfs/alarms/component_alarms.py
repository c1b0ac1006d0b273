"""Raising, updating and clearing the alarm of each turbine and component."""

from collections.abc import Container

import numpy as np

from ..core import robust
from ..core.arrays import IntArray
from ..core.measures import DERATING
from ..core.turbine import DAY
from . import constants as c
from .cases import Case, ClearReason
from .evidence import describe_alarm
from .findings import Findings, Outcome
from .night import Night
from .persistence import kth_highest


def review_alarm(night: Night, findings: Findings, case: Case) -> None:
    """Clear an open alarm if its time has come, or else bring its evidence up to date."""
    if reason := _reason_to_clear(night, findings, case):
        case.clear(night.as_of, reason)
    else:
        describe_alarm(night, findings, case)


def new_alarms(night: Night, findings: Findings, taken: Container[object]) -> list[Case]:
    """Return an alarm for each component on which a test fires, unless its subject is taken."""
    farm, alarms = night.farm, dict[object, Case]()
    for turbine, column in sorted(
        np.argwhere(findings.ratio > 1).tolist(), key=lambda at: -findings.ratio[*at]
    ):
        if component := farm.components[column]:
            place = farm.records.farm_id, farm.turbines[turbine]
            case = Case.new(*place, "alarm", component, farm.series[column].signal, night.as_of)
            if case.subject not in taken and case.subject not in alarms:
                alarms[case.subject] = case
                describe_alarm(night, findings, case)
    return list(alarms.values())


def _reason_to_clear(night: Night, findings: Findings, case: Case) -> ClearReason | None:
    assert case.turbine_id is not None
    dismissed = night.farm.records.dismissals.get(case.case_id)
    if dismissed is not None and dismissed <= night.as_of:
        return "dismissed"
    if night.past.logged_since(case.turbine_id, case.component, case.raised_at - DAY):
        return "logged_event"
    turbine, columns = night.position[case.turbine_id], night.farm.columns_of(case.component)
    since = findings.daily[-max((night.as_of - case.raised_at).days, 1) :, turbine]
    # Days with no data clear nothing. If the hot sensor has died, quiet siblings prove nothing either.
    own = night.farm.columns_for(case.signal)
    # Days windy enough to show a ceiling are too rare to wait for a week of them.
    needed = c.UNWATCHED_DAYS if case.signal == DERATING else c.QUIET_DAYS
    if not (np.isfinite(since[:, own if len(own) else columns]).sum(axis=0) >= needed).any():
        return None
    has_flared = kth_highest(findings.sudden[:, turbine, columns], 1, c.QUIET_DAYS) > 1
    is_quiet = not (findings.ratio[turbine, columns] > c.QUIET_RATIO).any() and not has_flared.any()
    if is_quiet and not any(_lingers(found, turbine, columns) for found in findings.of_operation()):
        return "recovered"
    return "new_baseline" if _has_settled(night, findings, case) else None


def _lingers(outcome: Outcome, turbine: int, columns: IntArray) -> bool:
    """A loss shows less on some days, so most of a short test's days must be quiet before it is over."""
    daily, days = outcome.daily[:, turbine, np.isin(outcome.columns, columns)], outcome.criterion.of_last
    days = min(days, c.QUIET_DAYS)
    return bool((kth_highest(daily, (days + 1) // 2, days) > c.QUIET_RATIO).any())


def _has_settled(night: Night, findings: Findings, case: Case) -> bool:
    """Say whether an alarm is a step that has stopped growing, and all steps together are under the cap."""
    farm, turbine = night.farm, night.position[case.turbine_id or ""]
    if night.as_of - case.raised_at < night.settings.settle_days * DAY or case.signal not in farm.signals:
        return False
    columns = farm.columns_of(case.component)
    never_normal = c.PEAK, c.VERDICT, *c.MEASURES
    for outcome in findings.outcomes:
        is_unacceptable = (
            outcome.criterion.reference == "first_model" or outcome.criterion.column in never_normal
        )
        if (
            is_unacceptable
            and (outcome.ratio[turbine, np.isin(outcome.columns, columns)] > c.QUIET_RATIO).any()
        ):
            return False
    levels = night.reference.corrected[
        night.past.day(case.raised_at) :, turbine, columns[columns < len(farm.signals)]
    ]
    early, late = levels[: c.SETTLED_DAYS], levels[-c.SETTLED_DAYS :]
    if (np.isfinite(late).sum(axis=0) < c.SETTLED_DAYS // 2).all():
        return False
    return not (robust.median(late) - robust.median(early) > c.GROWING_KELVIN).any()
