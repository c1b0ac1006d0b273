"""An alarm's evidence. Its kelvins are measured less expected, as `scores` holds and the report charts."""

import numpy as np
import pandas as pd

from ..core import robust
from ..core.arrays import FloatArray
from ..core.measures import DIRECTION
from ..core.turbine import DAY
from . import constants as c
from .cases import Case, above_expected, scored_days
from .findings import Findings, Outcome
from .night import Night
from .notices.steps import sensor_step
from .operation.evidence import describe_measure, finding
from .persistence import kth_highest, latest_scored

_WHEN = {c.HIGH_LOAD: " at high load", c.PEAK: " in its hottest two hours"}
# Measures whose figures another's sentences already give.
_TOLD_WITH: dict[str | None, tuple[str, ...]] = {
    "direction": ("shortfall", "neighbour_shortfall"),
    "shortfall": ("neighbour_shortfall",),
}


def describe_alarm(night: Night, findings: Findings, case: Case) -> None:
    """Set the signal, test, severity and evidence from the test that is furthest over its threshold."""
    farm, turbine = night.farm, night.position[case.turbine_id or ""]
    if case.began_at is None:
        case.began_at = min(_onset(night, findings, case), case.raised_at)
    farm.operation.losses.add_to(case, night.as_of)
    tested = [
        (float(outcome.ratio[turbine, place]), outcome, int(place))
        for outcome in findings.outcomes
        for place in np.flatnonzero(farm.components[outcome.columns] == case.component)
        if np.isfinite(outcome.ratio[turbine, place])
    ]
    firing = [test for test in tested if test[0] > 1]
    if _cause_lingers(night, findings, case):
        firing = [test for test in firing if test[1].criterion.column not in _TOLD_WITH["direction"]]
    # Once it has eased, it goes on describing the same signal, by its last week.
    same = [t for t in tested if farm.series[t[1].columns[t[2]]].signal == case.signal]
    if not (candidates := firing or [t for t in same if t[1] is findings.weeks] or same):
        return
    _, outcome, place = max(candidates, key=lambda t: (_plainness(t[1].criterion), t[0]))
    series = farm.series[outcome.columns[place]]
    if (series.signal != case.signal) and farm.glossary[series.signal].unit != farm.glossary[
        case.signal
    ].unit:
        case.deviation = None
    voters = {farm.series[found.columns[at]].detector for _, found, at in firing}
    case.detectors = ",".join(
        sorted(voters | _agreeing(night, case, turbine) | set(filter(None, case.detectors.split(","))))
    )
    case.signal, case.test = series.signal, outcome.criterion.name if firing else case.test
    if series.column == c.VERDICT:
        parts = [_own_rule(night, outcome, turbine, place)]
    elif outcome.criterion.column in c.MEASURES:
        parts = describe_measure(night, case, outcome, place, is_firing=bool(firing))
    else:
        parts = _temperature(night, case, outcome, place, is_firing=bool(firing))
    told = {outcome.criterion.column, *_TOLD_WITH.get(outcome.criterion.column, ())}
    for _, other, at in firing:
        if (kind := other.criterion.column) in c.MEASURES and kind not in told:
            parts.append(f"also {finding(night, turbine, other, at)[2]}")
            told |= {kind, *_TOLD_WITH.get(kind, ())}
    if (case.lost_mwh or 0) >= 0.05 and case.component == "rotor":
        worth = "" if case.lost_value is None else f", worth {case.lost_value:,.0f}"
        parts.append(f"{case.lost_mwh:,.1f} MWh lost since {case.began_at:%Y-%m-%d}{worth}")
    case.evidence = "; ".join(parts)


def _cause_lingers(night: Night, findings: Findings, case: Case) -> bool:
    """When a misalignment ends, the tests of power fire a few days longer. They must not rename it."""
    if case.signal != DIRECTION or (place := night.farm.place_of(DIRECTION)) is None:
        return False
    daily = findings.daily[:, night.position[case.turbine_id or ""], place]
    return bool(kth_highest(daily, 1, c.QUIET_DAYS) > 1)


def _plainness(criterion: c.Criterion) -> tuple[bool, bool, int]:
    """A temperature's whole day is the plainest to read, then what is charted, then what names a cause."""
    kinds = [test.column for test in c.OPERATING_CRITERIA]
    order = len(kinds) - kinds.index(criterion.column) if criterion.column in kinds else 0
    return criterion.column == c.LEVEL, criterion.column in c.ESTIMATE_COLUMNS, order


def _onset(night: Night, findings: Findings, case: Case) -> pd.Timestamp:
    """Return the recent day from which the component's days have added most to a running sum of ratios."""
    turbine, columns = night.position[case.turbine_id or ""], night.farm.columns_of(case.component)
    firing = columns[findings.ratio[turbine, columns] > 1]
    daily = np.fmax.reduce(findings.daily[:, turbine, firing], axis=1, initial=np.nan)
    gains = np.cumsum(np.nan_to_num(np.clip(daily, 0, 1.5) - c.BORNE_OUT)[::-1])
    return night.as_of - (int(gains.argmax()) + 1) * DAY


def _own_rule(night: Night, outcome: Outcome, turbine: int, place: int) -> str:
    series, daily = night.farm.series[outcome.columns[place]], outcome.daily[:, turbine, place]
    days = daily[latest_scored(daily, outcome.criterion.of_last)]
    label = night.farm.glossary[series.signal].label
    return (
        f"{label} abnormal by the rule of {series.detector} {scored_days(int((days > 1).sum()), len(days))}"
    )


def _temperature(night: Night, case: Case, outcome: Outcome, place: int, is_firing: bool) -> list[str]:
    farm, turbine, criterion = night.farm, night.position[case.turbine_id or ""], outcome.criterion
    column = outcome.columns[place]
    series, level = farm.series[column], farm.levels[column]
    # Another voter's finding is told in the estimate's figures, which are the ones charted.
    charted = level if criterion.column is None and level >= 0 else column
    daily = outcome.daily[:, turbine, place]
    residuals, counted = farm.scored[night.window, turbine, charted], latest_scored(daily, criterion.of_last)
    hot = counted & (daily > 1)
    # A test of a few days is told by its hot days, and any other by all of its days.
    shown = hot if is_firing and hot.any() and criterion.reference == "baseline" else counted
    kelvin = float(robust.median(residuals[-len(daily) :][shown]))
    if np.isnan(kelvin):
        kelvin = float(robust.median(night.reference.values[-len(daily) :, turbine, charted][shown]))
    label, days = farm.glossary[series.signal].label, scored_days(int(shown.sum()), int(counted.sum()))
    parts = [f"{above_expected(label, kelvin)}{_WHEN.get(series.column, '')} {days}"]
    drift = float(farm.drift[turbine, charted]) if criterion.reference == "first_model" else 0.0
    if drift >= 0.5:
        parts.append(f"retraining has raised what is expected by a further {drift:.1f} K")
    by = f" by {series.detector}" if criterion.column is None else ""
    parts.append(
        f"test: {case.test}{by}" if is_firing else f"eased, and now under every threshold; test: {case.test}"
    )
    case.deviation = max(round(kelvin + max(drift, 0), 1), case.deviation or 0.0)
    if case.deviation >= c.CRITICAL_KELVIN:
        case.severity = "critical"
    if case.deviation > kelvin + max(drift, 0) + 1:
        parts.append(f"{case.deviation:.1f} K at its worst")
    parts += _outlook(night, case, turbine, charted)
    nearby = float(robust.median(night.reference.neighbours[-len(daily) :, turbine, charted][shown]))
    if np.isnan(nearby):
        parts.append("no neighbours to compare with")
    else:
        parts.append("neighbours normal" if abs(nearby) < c.SHARED_KELVIN else f"neighbours {nearby:+.1f} K")
    if level >= 0 and sensor_step(night, turbine, level) > 0:
        parts.append("it rose alone and in one step, so check the sensor too")
    return parts


def _outlook(night: Night, case: Case, turbine: int, column: int) -> list[str]:
    """Set and say how fast the deviation grows, and when it would take the signal to its trip limit."""
    farm = night.farm
    first = night.past.day(min(case.raised_at, night.as_of) - c.GROWTH_DAYS * DAY)
    days = slice(
        max(first, night.past.restart[turbine, column], night.settings.window_days - 3 * c.GROWTH_DAYS), None
    )
    slope, is_clear = growth(night.reference.corrected[days, turbine, column])
    case.growth = None if np.isnan(slope) else round(7 * slope, 2)
    case.trip_at = None
    if is_clear:
        parts = [f"{'growing' if slope > 0 else 'falling'} {abs(case.growth or 0):.1f} K a week"]
    else:
        parts = ["too new for a trend" if np.isnan(slope) or case.test == "jump" else "no clear trend"]
    limit = farm.glossary[case.signal].trip_limit
    if limit is None or farm.levels[column] < 0:
        return parts
    peaks = farm.peaks[night.window, turbine, farm.levels[column]][-c.GROWTH_DAYS :]
    if (highest := np.fmax.reduce(peaks)) >= limit:
        case.trip_at = night.as_of - int(len(peaks) - np.argmax(peaks >= limit)) * DAY
        return [*parts, f"reached its trip limit of {limit:g} °C on {case.trip_at:%Y-%m-%d}"]
    if is_clear and slope > 0 and np.isfinite(highest):
        # The hottest recent day, as it would be with the growth since.
        today = np.fmax.reduce(peaks + slope * np.arange(len(peaks))[::-1])
        if (left := max(np.ceil((limit - today) / slope), 1)) <= c.LONGEST_FORECAST_DAYS:
            case.trip_at = night.as_of + pd.Timedelta(days=left - 1)
            return [
                *parts,
                f"at this rate it reaches its trip limit of {limit:g} °C about {case.trip_at:%Y-%m-%d}",
            ]
    return (
        [*parts, f"lately {highest:.0f} °C at most, against a trip limit of {limit:g} °C"]
        if np.isfinite(highest)
        else parts
    )


def growth(daily: FloatArray) -> tuple[float, bool]:
    """Return the Theil-Sen slope (per day) of a daily series, and whether it stands out of the scatter."""
    day = np.flatnonzero(np.isfinite(daily))
    if len(day) < c.QUIET_DAYS:
        return np.nan, False
    values, (earlier, later) = daily[day], np.triu_indices(len(day), 1)
    slope = float(np.median((values[later] - values[earlier]) / (day[later] - day[earlier])))
    error = np.std(values - slope * day) / (np.std(day) * np.sqrt(len(day)))
    return slope, bool(abs(slope) > 3 * error and abs(7 * slope) >= 0.05)


def _agreeing(night: Night, case: Case, turbine: int) -> set[str]:
    """Return the detectors whose own rule has lately flagged the component too."""
    farm = night.farm
    place = farm.all_components.index(case.component or "")
    return {
        name
        for name, flagged in farm.verdicts.items()
        if np.nansum(flagged[night.window, turbine, place][-c.ONSET_DAYS :]) >= c.AGREEING_DAYS
    }
