"""Raising, updating and clearing the alarm of each turbine and component."""

from collections.abc import Container

import numpy as np

from ..core import robust
from ..core.arrays import FloatArray
from ..core.turbine import DAY
from .cases import Case, ClearReason, above_expected
from .night import ONSET_DAYS, SETTLED_DAYS, Night
from .persistence import RECENT_DAYS, is_quiet

CRITICAL_KELVIN = 10.0
_AGREEING_DAYS = 3  # of the last ONSET_DAYS
_EASED_DAYS = 5  # scored since the last hot one, for the evidence to say so


def review_alarm(night: Night, case: Case) -> None:
    """Clear an open alarm if its time has come, or else bring its evidence up to date."""
    if reason := _reason_to_clear(night, case):
        case.clear(night.as_of, reason)
    else:
        describe_alarm(night, case)


def new_alarms(night: Night, risks: FloatArray, taken: Container[object]) -> list[Case]:
    """Return an alarm for each component that has a risk above 1, unless its subject is taken."""
    alarms: dict[object, Case] = {}
    for turbine, column in sorted(zip(*np.nonzero(risks > 1), strict=True), key=lambda at: -risks[at]):
        if component := night.components[column]:
            place = night.farm.records.farm_id, night.farm.turbines[turbine]
            case = Case.new(*place, "alarm", component, night.columns[column][1], night.as_of)
            if case.subject not in taken and case.subject not in alarms:
                alarms[case.subject] = case
                describe_alarm(night, case)
    return list(alarms.values())


def _reason_to_clear(night: Night, case: Case) -> ClearReason | None:
    assert case.turbine_id is not None
    dismissed = night.farm.records.dismissals.get(case.case_id)
    if dismissed is not None and dismissed <= night.as_of:
        return "dismissed"
    logged = night.logged.get((case.turbine_id, case.component))
    if logged is not None and logged >= case.raised_at - DAY:
        return "logged_event"
    turbine, own = night.position[case.turbine_id], night.columns_for(case.signal)
    since = night.ratio[night.day(case.raised_at) :, turbine]
    # If the hot sensor has died, quiet siblings prove nothing.
    if is_quiet(since[:, night.columns_of(case.component)]) and (not len(own) or is_quiet(since[:, own])):
        return "recovered"
    return "new_baseline" if _has_settled(night, case, turbine) else None


def _has_settled(night: Night, case: Case, turbine: int) -> bool:
    """A step that is modest, and has stopped growing, is the machine's new normal."""
    signals = night.farm.signals_of(case.component)
    if (
        night.as_of - case.raised_at < night.settings.settle_days * DAY
        or case.signal not in night.farm.signals
    ):
        return False
    corrected = night.deviations.corrected[:, turbine, signals]
    recent = corrected[-SETTLED_DAYS:]
    earlier = corrected[-night.settings.settle_days : SETTLED_DAYS - night.settings.settle_days]
    if (np.isfinite(recent).sum(axis=0) < SETTLED_DAYS // 2).all():
        return False
    level, high = robust.quantiles(recent, (0.5, 0.75))
    growing = level - robust.median(earlier) > np.maximum(1.0, 0.25 * level)
    return not (growing | (high > night.settings.repair_step)).any()


def describe_alarm(night: Night, case: Case) -> None:
    """Set the signal, severity and evidence from the days since the alarm's onset."""
    assert case.turbine_id is not None
    turbine, columns = night.position[case.turbine_id], night.columns_of(case.component)
    days = slice(night.day(case.raised_at - RECENT_DAYS * DAY), None)
    hot = night.fresh[days, turbine] > 1
    columns = columns[hot[:, columns].any(axis=0)]
    if not len(columns):
        return
    span = len(hot) - int(hot[:, columns].any(axis=1).argmax())
    temperatures = columns[columns < len(night.farm.signals)]
    case.detectors = ",".join(_agreeing(night, case, turbine, {night.columns[c][0] for c in columns}))
    if not len(temperatures):
        column = columns[hot[:, columns].sum(axis=0).argmax()]
        detector, case.signal = night.columns[column]
        label = night.farm.glossary[case.signal].label
        case.evidence = f"{label} abnormal by {detector} {_duration(hot[:, column].sum(), span)}"
        return
    view = night.deviations
    excess = np.where(hot[:, temperatures], view.own[days, turbine, temperatures], np.nan)
    column = temperatures[np.nansum(excess, axis=0).argmax()]
    when = np.flatnonzero(hot[:, column])[-ONSET_DAYS:]
    own, around, siblings = (
        float(robust.median(values[days, turbine, column][when]))
        for values in (view.own, view.neighbours, view.siblings)
    )
    case.signal = night.farm.signals[column]
    case.deviation = max(round(own, 1), case.deviation or 0.0)
    if case.deviation >= CRITICAL_KELVIN:
        case.severity = "critical"
    label = night.farm.glossary[case.signal].label
    parts = [f"{above_expected(label, own)} {_duration(hot[:, column].sum(), span)}"]
    if case.deviation > own + 1:
        parts.append(f"{case.deviation:.1f} K at its worst")
    since_hot = night.fresh[days, turbine, column][np.flatnonzero(hot[:, columns].any(axis=1))[-1] + 1 :]
    if (eased := np.isfinite(since_hot).sum()) >= _EASED_DAYS:
        parts.append(f"under its threshold for the last {eased} scored days")
    if siblings > own + 1:
        parts.append(f"{siblings:.1f} K above what its sibling sensors imply")
    if np.isnan(around):
        parts.append("no neighbours to compare with")
    else:
        parts.append("neighbours normal" if abs(around) < 2 else f"neighbours {around:+.1f} K")
    case.evidence = "; ".join(parts)


def _duration(hot_days: int, span: int) -> str:
    return f"for {span} days" if hot_days >= span else f"on {hot_days} of {span} days"


def _agreeing(night: Night, case: Case, turbine: int, voters: set[str]) -> list[str]:
    """Return the voters behind the alarm, and any detector that has lately flagged the component too."""
    flagged = np.nansum(night.farm.verdicts[night.window, turbine][-ONSET_DAYS:], axis=0) >= _AGREEING_DAYS
    ballots = (night.farm.ballots[position] for position in np.flatnonzero(flagged))
    others = {
        detector for detector, signal in ballots if night.farm.glossary[signal].component == case.component
    }
    return sorted({*voters, *others, *filter(None, case.detectors.split(","))})
