"""Sensor faults and farm-wide shifts, told apart from faults of a component."""

from collections.abc import Iterator

import numpy as np

from .. import robust
from ..arrays import FloatArray
from ..screening import VALUE_REASONS
from ..turbine import DAY
from .cases import Case
from .deviation import FLOOR
from .night import ONSET_DAYS, Night
from .persistence import RECENT_DAYS, is_quiet, kth_highest, risk

SHARED_KELVIN = 3.0  # a shift of a whole farm, or of all the air in a turbine
SMALLEST_STEP = 5.0  # K; a smaller jump cannot be told from the start of a fault
_FLAGGED_DAYS = (2, 3)  # so many, of the last so many days with data
_FLAG_WORDS = {"impossible_value": "gives impossible values", "stuck_sensor": "is stuck at one value"}


def sensor_notices(night: Night, open_cases: list[Case]) -> list[Case]:
    """Review the open sensor faults, and return the new ones."""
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
        notices.append(Case.new(*place, "sensor", night.farm.glossary[signal].component, signal, night.as_of))
        notices[-1].deviation, notices[-1].evidence = finding
    return notices


def _is_hot(night: Night, turbine: int, signal: str) -> bool:
    signals = night.farm.signals
    return signal in signals and bool(risk(night.ratio[:, turbine, signals.index(signal)]) > 1)


def _sensor_faults(night: Night, open_cases: list[Case]) -> Iterator[tuple[int, str, float | None, str]]:
    """Yield the turbine, channel, size and evidence of each sensor that looks faulty tonight."""
    farm, view = night.farm, night.deviations
    raised = {(night.position[c.turbine_id or ""], c.signal): c.raised_at for c in open_cases}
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
        corrected = view.corrected[days, turbine]
        if size := sensor_step(corrected[:, column], corrected[:, siblings], view.threshold[turbine, column]):
            text = f"{farm.glossary[signal].label} jumped by {size:+.1f} K and stays there; its sibling sensors did not move"
            yield turbine, signal, round(size, 1), text
    if len(air := farm.signals_of(None)) and len(farm.groups) >= 3:
        parts = np.stack([robust.median(view.corrected[..., group], axis=2) for group in farm.groups], axis=2)
        shift = robust.median(view.corrected[..., air], axis=2)
        shared = np.minimum(
            np.abs(shift) / SHARED_KELVIN, np.sign(shift) * robust.median(parts, axis=2) / FLOOR
        )
        for turbine, value in enumerate(risk(shared)):
            if value > 1 or ((turbine, "ambient_temp") in raised and not is_quiet(shared[:, turbine])):
                size = float(np.nan_to_num(robust.median(shift[-7:, turbine])))
                text = f"the whole turbine reads {size:+.1f} K from expected; check the outdoor sensor and the ventilation"
                yield turbine, "ambient_temp", round(size, 1), text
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


def sensor_step(series: FloatArray, siblings: FloatArray, threshold: float) -> float:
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
    moved = robust.median(siblings[first:])
    abrupt = np.median(before) * np.sign(size) < 0.2 * abs(size)
    level = np.ptp(np.quantile(settled, (0.1, 0.9))) < max(0.15 * abs(size), threshold)
    alone = np.isfinite(moved).any() and np.nanmedian(np.abs(moved)) < 0.2 * abs(size)
    return float(np.median(settled)) if abrupt and level and alone else 0.0


def farm_shifts(night: Night, open_cases: list[Case]) -> list[Case]:
    """Review the open farm-wide shifts, and return the new ones: one for each component."""
    farm, own = night.farm, night.deviations.own
    # Most of the turbines, and at least two, must be this warm.
    shared = (
        np.minimum(robust.quantiles(own, (0.4,), axis=1)[0], -np.sort(-own, axis=1)[:, 1])
        if own.shape[1] > 1
        else None
    )
    if shared is None:
        return []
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
                case.evidence = f"{farm.glossary[case.signal].label} {size:.1f} K above expected on most of the farm's turbines"
    return notices
