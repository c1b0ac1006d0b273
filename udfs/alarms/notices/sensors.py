"""Raising and clearing the notices of sensors that are offset, stuck or silent."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...core import robust
from ...core.arrays import FloatArray
from ...core.measures import DIRECTION
from ...core.turbine import DAY
from ...screening.flags import VALUE_REASONS
from .. import constants as c
from ..cases import Case, ClearReason
from ..findings import Findings
from ..inputs.farm import OUTDOOR
from ..night import Night
from ..persistence import kth_highest, latest
from .steps import sensor_step

_FLAG_WORDS = {"impossible_value": "gives impossible values", "stuck_sensor": "is stuck at one value"}


class _Fault(NamedTuple):
    turbine: int
    channel: str
    size: float | None
    evidence: str


def sensor_offsets(night: Night, cases: list[Case]) -> FloatArray:
    """Return (turbines, series): what the open notices' sensors add to each series. NaN rules one out.

    A sensor that reads high goes on being watched, less its offset, so that a fault still shows above it.
    One whose notice has cleared tonight has only its faulty days to show.
    """
    farm, offsets = night.farm, np.zeros(night.farm.drift.shape)
    for case in cases:
        if case.kind == "sensor" and case.clear_reason != "superseded":
            for column in farm.columns_for(case.signal):
                # A direction stays in view, because power may yet be lost.
                if (series := farm.series[column]).signal == DIRECTION:
                    continue
                is_usable = (
                    case.deviation is not None
                    and not case.cleared_at
                    and series.detector == c.BASELINE_DETECTOR
                )
                offset = max(case.deviation or 0, 0) * (series.column != c.PEAK)
                offsets[night.position[case.turbine_id or ""], column] = offset if is_usable else np.nan
    return offsets


def review_sensors(night: Night, findings: Findings, present: list[Case]) -> list[Case]:
    """Review the sensor notices among the turbines' open cases, and return the new ones."""
    open_notices = {(night.position[n.turbine_id or ""], n.signal): n for n in present if n.kind == "sensor"}
    faults = {fault[:2]: fault for find in (_silent, _flagged) for fault in find(night, open_notices)}
    for place, notice in open_notices.items():
        if fault := faults.pop(place, None):
            notice.deviation, notice.evidence = fault.size, fault.evidence
        elif reason := _reason_to_clear(night, findings, notice):
            notice.clear(night.as_of, reason)
    # A signal in alarm is not explained away afterwards: a miss costs more than a look.
    taken = {(night.position[case.turbine_id or ""], case.signal) for case in present}
    for fault in (*_offset(night, findings, taken), *_outdoor(night, taken)):
        faults.setdefault(fault[:2], fault)
    farm, notices = night.farm, []
    for turbine, channel, size, evidence in faults.values():
        where = farm.records.farm_id, farm.turbines[turbine]
        notices.append(Case.new(*where, "sensor", farm.glossary[channel].component, channel, night.as_of))
        notices[-1].deviation, notices[-1].evidence = size, evidence
    return notices


def _reason_to_clear(night: Night, findings: Findings, notice: Case) -> ClearReason | None:
    assert notice.turbine_id is not None
    farm, turbine = night.farm, night.position[notice.turbine_id]
    if night.past.logged_since(notice.turbine_id, notice.component, notice.raised_at):
        return "logged_event"
    if notice.deviation is None or not len(columns := farm.columns_for(notice.signal)):
        return "recovered" if farm.quality.valid[night.window, turbine][-1] > 0 else None
    is_outdoor, since = notice.signal == OUTDOOR.signal, slice(night.past.day(notice.raised_at), None)
    if not is_outdoor and (findings.ratio[turbine, columns] > 1).any():
        return "superseded"
    errors = (
        -night.reference.outdoor_error[:, turbine]
        if is_outdoor
        else night.reference.corrected[:, turbine, columns[0]]
    )
    lately = latest(errors[since], c.QUIET_DAYS)
    if np.isfinite(lately).sum() < c.QUIET_DAYS:
        return None
    if not is_outdoor and robust.median(lately) > c.LARGEST_OFFSET:
        return "superseded"
    # Earlier releases gave an outdoor sensor's error the other sign.
    left = abs(robust.median(lately)) if is_outdoor else robust.median(lately) * np.sign(notice.deviation)
    if left < abs(notice.deviation) / 2:
        return "recovered"
    if night.as_of - notice.raised_at < night.settings.settle_days * DAY:
        return None
    total = notice.deviation + max(farm.drift[turbine, columns[0]], 0)
    return "new_baseline" if is_outdoor or (total < c.QUIET_RATIO * night.settings.repair_step) else None


def _offset(night: Night, findings: Findings, taken: set[tuple[int, str]]) -> Iterator[_Fault]:
    """Look for a step in the signals on which a test fires, and in those that have lately been far off."""
    farm, count = night.farm, len(night.farm.signals)
    size = np.abs(night.counted(night.reference.corrected[..., :count]))
    far = np.maximum(c.SMALLEST_STEP, c.WEEKS.sigmas * night.reference.scatter[c.WEEKS.span][:, :count])
    suspects = kth_highest(size, c.WEEKS.count, c.WEEKS.of_last) > far
    for turbine, column in np.argwhere(findings.ratio > 1):
        if farm.levels[column] >= 0:
            suspects[turbine, farm.levels[column]] = True
    for turbine, column in np.argwhere(suspects).tolist():
        if (turbine, signal := farm.signals[column]) in taken:
            continue
        if (step := sensor_step(night, turbine, column)) and step <= c.LARGEST_OFFSET:
            text = f"{farm.glossary[signal].label} jumped by {step:+.1f} K and stays there at any load"
            yield _Fault(turbine, signal, round(step, 1), f"{text}; its sibling sensors did not move")


def _outdoor(night: Night, taken: set[tuple[int, str]]) -> Iterator[_Fault]:
    errors = np.where(
        np.arange(night.settings.window_days)[:, None] >= night.past.first_counted[:, -1],
        night.reference.outdoor_error,
        np.nan,
    )
    lasting = np.fmax(*(kth_highest(sign * errors, c.WEEKS.count, c.WEEKS.of_last) for sign in (1, -1)))
    for turbine in np.flatnonzero(lasting > c.SHARED_KELVIN).tolist():
        if (turbine, OUTDOOR.signal) not in taken:
            size = -float(robust.median(latest(errors[:, turbine], c.WEEKS.of_last)))
            if np.isfinite(night.reference.values[-c.RECENT_DAYS :, turbine, -1]).any():
                text = f"the outdoor sensor reads {size:+.1f} K from its neighbours' and its own past"
            else:
                text = f"the whole turbine reads {-size:+.1f} K from expected"
                text += "; check the outdoor sensor and ventilation"
            yield _Fault(turbine, OUTDOOR.signal, round(size, 1), text)


def _flagged(night: Night, open_notices: dict[tuple[int, str], Case]) -> Iterator[_Fault]:
    farm = night.farm
    flags = farm.quality.flags[night.window]
    flagged = np.where(
        np.isfinite(flags), 1.0, np.where(farm.quality.valid[night.window][..., None] > 0, 0, np.nan)
    )
    begun, lasting = kth_highest(flagged, *c.FLAGGED_DAYS) > 0, kth_highest(flagged, 1, c.QUIET_DAYS) > 0
    for turbine, column in np.argwhere(lasting).tolist():
        channel = farm.quality.flagged_channels[column]
        if begun[turbine, column] or (turbine, channel) in open_notices:
            reasons = flags[:, turbine, column]
            reason = VALUE_REASONS[int(reasons[np.isfinite(reasons)][-1])]
            text = f"{farm.glossary[channel].label} {_FLAG_WORDS[reason]}"
            if reason == "stuck_sensor" and farm.glossary[channel].component:
                text += f"; if a thermostat holds it, set channels.{channel}.is_regulated"
            yield _Fault(turbine, channel, None, text)


def _silent(night: Night, open_notices: dict[tuple[int, str], Case]) -> Iterator[_Fault]:
    """Find the temperatures that have stopped while the turbine produces. A logged repair retires one."""
    farm = night.farm
    present = np.where(
        farm.quality.is_producing[night.window][..., None], farm.quality.present[night.window], np.nan
    )
    silent = (kth_highest(-present, c.UNWATCHED_DAYS, c.UNWATCHED_DAYS) == 0) & (present > 0).any(axis=0)
    found = {}
    for turbine, column in np.argwhere(silent).tolist():
        last = night.past.start + int(np.flatnonzero(present[:, turbine, column] > 0)[-1]) * DAY
        channel = farm.glossary[farm.quality.thermometers[column]]
        if not night.past.logged_since(farm.turbines[turbine], channel.component, last):
            found[turbine, channel.name] = f"{channel.label} has had no usable value since {last:%Y-%m-%d}"
    # The notice remembers a sensor whose last value has left the window.
    for (turbine, name), notice in open_notices.items():
        channel, seen = farm.glossary[name], farm.quality.thermometers_of(turbine, night.window)
        is_retired = night.past.logged_since(farm.turbines[turbine], channel.component, notice.raised_at)
        is_known = farm.quality.is_recorded[night.window, turbine].any()
        if (
            notice.deviation is None
            and channel.is_temperature
            and is_known
            and not (name in seen or is_retired)
        ):
            found[turbine, name] = notice.evidence
    return (_Fault(*place, None, text) for place, text in found.items())
