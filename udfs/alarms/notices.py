"""Sensor faults and farm-wide shifts, told apart from faults of a component."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..core import robust
from ..core.arrays import FloatArray
from ..core.turbine import DAY
from ..screening.flags import VALUE_REASONS
from .cases import Case, above_expected
from .deviation import FLOOR
from .night import ONSET_DAYS, Night
from .persistence import RECENT_DAYS, is_quiet, kth_highest, risk

SHARED_KELVIN = 3.0  # a shift of a whole farm, or of all the air in a turbine
SMALLEST_STEP = 5.0  # K; a smaller jump cannot be told from the start of a fault
_FLAGGED_DAYS = (2, 3)  # so many, of the last so many days with data
_FLAG_WORDS = {"impossible_value": "gives impossible values", "stuck_sensor": "is stuck at one value"}
_Finding = tuple[int, str, float | None, str]  # turbine, channel, size, evidence
_Raised = dict[tuple[int, str], pd.Timestamp]  # when each open notice was raised


def sensor_notices(night: Night, present: list[Case]) -> list[Case]:
    """Review the sensor faults among the turbines' open cases, and return the new ones.

    A signal that is in alarm is not explained away as a step afterwards: a miss costs more than a look.
    """
    open_cases = [case for case in present if case.kind == "sensor"]
    alarmed = {(case.turbine_id, case.signal) for case in present if case.kind == "alarm"}
    seen = {
        (turbine, signal): (size, text) for turbine, signal, size, text in _sensor_faults(night, open_cases)
    }
    for case in open_cases:
        assert case.turbine_id is not None
        turbine = night.position[case.turbine_id]
        logged = night.logged.get((case.turbine_id, case.component))
        finding = seen.pop((turbine, case.signal), None)
        if finding and finding[0] is None:
            case.deviation, case.evidence = finding
        elif logged is not None and logged >= case.raised_at:
            case.clear(night.as_of, "logged_event")
        elif finding:
            case.deviation, case.evidence = finding
            if night.as_of - case.raised_at >= night.settings.settle_days * DAY:
                case.clear(night.as_of, "new_baseline")
        elif case.deviation is not None and _is_hot(night, turbine, case.signal):
            case.clear(night.as_of, "superseded")
        elif night.farm.valid[night.window, turbine][-1] > 0:
            case.clear(night.as_of, "recovered")
    notices = []
    for (turbine, signal), finding in seen.items():
        place = night.farm.records.farm_id, night.farm.turbines[turbine]
        if finding[0] is not None and (place[1], signal) in alarmed:
            continue
        notices.append(Case.new(*place, "sensor", night.farm.glossary[signal].component, signal, night.as_of))
        notices[-1].deviation, notices[-1].evidence = finding
    return notices


def _is_hot(night: Night, turbine: int, signal: str) -> bool:
    signals = night.farm.signals
    return signal in signals and bool(risk(night.ratio[:, turbine, signals.index(signal)]) > 1)


def _sensor_faults(night: Night, open_cases: list[Case]) -> Iterator[_Finding]:
    raised = {(night.position[c.turbine_id or ""], c.signal): c.raised_at for c in open_cases}
    for find in (_stepped_sensors, _shifted_turbines, _flagged_sensors):
        yield from find(night, raised)


def _stepped_sensors(night: Night, raised: _Raised) -> Iterator[_Finding]:
    farm, view = night.farm, night.deviations
    count = len(farm.signals)
    large = np.where(np.isfinite(night.fresh[..., :count]), np.abs(view.corrected), np.nan)
    suspects = risk(large / np.maximum(SMALLEST_STEP, view.threshold)) > 1
    suspects |= risk(night.fresh[..., :count]) > 1
    for turbine, signal in raised:
        if signal in farm.signals:
            suspects[turbine, farm.signals.index(signal)] = True
    for turbine, column in zip(*np.nonzero(suspects), strict=True):
        signal = farm.signals[column]
        days = slice(night.day(raised.get((turbine, signal), night.as_of) - RECENT_DAYS * DAY), None)
        siblings = np.setdiff1d(farm.signals_of(farm.components[column]), column)
        corrected, threshold = view.corrected[days, turbine], view.threshold[turbine]
        if size := sensor_step(
            corrected[:, column], corrected[:, siblings], threshold[column], threshold[siblings]
        ):
            text = f"{farm.glossary[signal].label} jumped by {size:+.1f} K and stays there"
            yield turbine, signal, round(size, 1), f"{text}; its sibling sensors did not move"


def _shifted_turbines(night: Night, raised: _Raised) -> Iterator[_Finding]:
    farm, view = night.farm, night.deviations
    if len(air := farm.signals_of(None)) and len(farm.groups) >= 3:
        parts = np.stack([robust.median(view.corrected[..., group], axis=2) for group in farm.groups], axis=2)
        shift = robust.median(view.corrected[..., air], axis=2)
        shared = np.minimum(
            np.abs(shift) / SHARED_KELVIN, np.sign(shift) * robust.median(parts, axis=2) / FLOOR
        )
        for turbine, value in enumerate(risk(shared)):
            if value > 1 or ((turbine, "ambient_temp") in raised and not is_quiet(shared[:, turbine])):
                size = float(np.nan_to_num(robust.median(shift[-7:, turbine])))
                text = f"the whole turbine reads {size:+.1f} K from expected"
                yield (
                    turbine,
                    "ambient_temp",
                    round(size, 1),
                    f"{text}; check the outdoor sensor and ventilation",
                )


def _flagged_sensors(night: Night, raised: _Raised) -> Iterator[_Finding]:
    farm = night.farm
    flags = farm.flags[night.window]
    flagged = np.where(farm.valid[night.window][..., None] > 0, np.isfinite(flags), np.nan)
    flagged = np.where(np.isfinite(flags), 1.0, flagged)
    begun, lasting = kth_highest(flagged, *_FLAGGED_DAYS) > 0, kth_highest(flagged, 1, ONSET_DAYS) > 0
    for turbine, column in zip(*np.nonzero(lasting), strict=True):
        channel = farm.flagged_channels[column]
        if begun[turbine, column] or (turbine, channel) in raised:
            reasons = flags[:, turbine, column]
            reason = VALUE_REASONS[int(reasons[np.isfinite(reasons)][-1])]
            yield turbine, channel, None, f"{farm.glossary[channel].label} {_FLAG_WORDS[reason]}"


def sensor_step(
    series: FloatArray, siblings: FloatArray, threshold: float, sibling_thresholds: FloatArray
) -> float:
    """Return the size of a step that only a sensor could make, or 0.

    Heat builds up, varies with the load, and spreads to the sensors beside it. A sensor's offset arrives
    within a day, stays level, and moves nothing else. With no sibling to ask, it is never assumed.
    """
    scored = np.isfinite(series)
    series, siblings = series[scored], siblings[scored]
    if len(series) < 5:
        return 0.0
    size = float(np.median(series[-3:]))
    stepped = series * np.sign(size) > abs(size) / 2
    first = int(np.argmin(np.cumsum(np.r_[0, np.where(stepped, 1, -1)])))
    before, after = series[: max(first - 1, 0)][-5:], series[first:]
    if len(before) < 2 or len(after) < 2 or abs(size) < SMALLEST_STEP:
        return 0.0
    settled = after[1:] if len(after) > 2 else after
    moved = np.abs(robust.median(siblings[first:]))
    abrupt = np.median(before) * np.sign(size) < 0.2 * abs(size)
    # A day that warms the whole component does not unsettle it.
    relative = settled - np.nan_to_num(robust.median(siblings[-len(settled) :], axis=1))
    swing = min(np.ptp(np.quantile(values, (0.1, 0.9))) for values in (settled, relative))
    level = swing < max(0.15 * abs(size), threshold)
    alone = np.isfinite(moved).any() and np.nanmedian(moved) < 0.2 * abs(size)
    # One sibling that follows it is enough: heat may reach the next winding, and not the bearings.
    alone = alone and not (moved > np.maximum(0.2 * abs(size), sibling_thresholds)).any()
    is_step = abrupt and level and alone and not _is_slope(before, settled, len(after) - len(settled) + 1)
    return float(np.median(settled)) if is_step else 0.0


def _is_slope(before: FloatArray, after: FloatArray, days_between: int) -> bool:
    """Say whether one straight line fits both stretches better than a level for each."""
    days, values = (
        np.r_[: len(before), len(before) + days_between + np.arange(len(after))],
        np.r_[before, after],
    )
    off_line = values - np.polyval(np.polyfit(days, values, 1), days)
    return bool(off_line @ off_line < len(before) * before.var() + len(after) * after.var())


def farm_shifts(night: Night, open_cases: list[Case]) -> list[Case]:
    """Review the open farm-wide shifts, and return the new ones: one for each component."""
    farm, own = night.farm, night.deviations.own
    if len(farm.turbines) < 2:
        return []
    # Most of the turbines, and at least two, must be this warm.
    shared = np.minimum(robust.quantiles(own, (0.4,), axis=1)[0], -np.sort(-own, axis=1)[:, 1])
    ratio = shared / (SHARED_KELVIN / night.settings.sensitivity)
    risks, notices = np.nan_to_num(risk(ratio)), []
    existing = {case.component: case for case in open_cases}
    for component in filter(None, dict.fromkeys(farm.components)):
        signals = farm.signals_of(component)
        column = signals[risks[signals].argmax()]
        case = existing.get(component)
        if case and is_quiet(ratio[night.day(case.raised_at) :, signals]):
            case.clear(night.as_of, "recovered")
        elif risks[column] > 1:
            if case is None:
                case = Case.new(
                    farm.records.farm_id, None, "farm_shift", component, farm.signals[column], night.as_of
                )
                notices.append(case)
            size = round(float(kth_highest(shared[:, column], 2, 5)), 1)
            if size > (case.deviation or 0):
                case.signal, case.deviation = farm.signals[column], size
                label = farm.glossary[case.signal].label
                case.evidence = f"{above_expected(label, size)} on most of the farm's turbines"
    return notices
