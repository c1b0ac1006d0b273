"""An anemometer that has drifted, and a direction that has jumped, with no power lost."""

from collections.abc import Container

import numpy as np

from ...core import measures, robust
from ...core.arrays import BoolArray, FloatArray
from ...core.turbine import DAY
from .. import constants as c
from ..cases import Case, ClearReason
from ..criteria import budget_factor
from ..findings import Outcome
from ..night import Night
from ..operation.criteria import borne_out, on_days, tested
from ..persistence import latest_scored

_CHANNELS = {c.ANEMOMETER.name: "wind_speed", c.ENCODER.name: "nacelle_direction"}


def is_of_an_instrument(case: Case) -> bool:
    return case.kind == "sensor" and case.test in _CHANNELS


def review_instruments(night: Night, present: list[Case], taken: Container[object]) -> list[Case]:
    """Review the open notices of this kind, and return the new ones."""
    farm, notices = night.farm, list[Case]()
    if not (night.settings.calibrated and farm.place_of(measures.WIND) is not None):
        return notices
    values, factor = night.counted(night.reference.values), budget_factor(night)
    in_alarm = {case.turbine_id for case in present if case.kind == "alarm" and case.component == "rotor"}
    for criterion in (c.ANEMOMETER, c.ENCODER):
        outcome = tested(night, values, factor, criterion)
        days = latest_scored(outcome.daily[..., 0], criterion.of_last) & (outcome.daily[..., 0] > 1)
        sizes = on_days(night, farm.series[outcome.columns[0]].signal, days)
        for notice in (case for case in present if case.kind == "sensor" and case.test == criterion.name):
            if reason := _reason_to_clear(night, outcome, notice):
                notice.clear(night.as_of, reason)
        for turbine in np.flatnonzero(
            (outcome.ratio[:, 0] > 1) & _loses_nothing(night, outcome, days)
        ).tolist():
            name, size = farm.turbines[turbine], round(float(sizes[turbine]), 1)
            notice = Case.new(
                farm.records.farm_id, name, "sensor", None, _CHANNELS[criterion.name], night.as_of
            )
            notice.test, notice.deviation = criterion.name, size
            notice.evidence = (
                f"the anemometer reads {size:+.1f}% against its neighbours', and no power is lost"
                if criterion is c.ANEMOMETER
                else f"the direction reads {size:+.0f}° from its neighbours', and no power is lost"
            )
            if notice.subject not in taken and name not in in_alarm:
                notices.append(notice)
    return notices


def _loses_nothing(night: Night, outcome: Outcome, days: BoolArray) -> BoolArray:
    if outcome.criterion is c.ENCODER:
        return borne_out(night, outcome).ratio[:, 0] < c.BORNE_OUT
    return _is_off_curve(night, days, on_days(night, measures.WIND, days))


def _is_off_curve(night: Night, days: BoolArray, error: FloatArray | float) -> BoolArray:
    """More wind that is real would bring more power too. Power grows faster than the wind does."""
    return np.sign(error) * on_days(night, measures.SHORTFALL, days) > np.abs(error)


def _reason_to_clear(night: Night, outcome: Outcome, notice: Case) -> ClearReason | None:
    turbine = night.position[notice.turbine_id or ""]
    if outcome.criterion is c.ENCODER and borne_out(night, outcome).ratio[turbine, 0] > 1:
        return "superseded"
    days = latest_scored(outcome.daily[..., 0], c.QUIET_DAYS)
    days[: -max((night.as_of - notice.raised_at).days, 1)] = False
    left = robust.median(outcome.daily[days[:, turbine], turbine, 0])
    is_on_curve = (
        outcome.criterion is c.ENCODER or not _is_off_curve(night, days, notice.deviation or 0)[turbine]
    )
    if days[:, turbine].sum() == c.QUIET_DAYS and left < c.QUIET_RATIO and is_on_curve:
        return "recovered"
    return "new_baseline" if night.as_of - notice.raised_at >= night.settings.settle_days * DAY else None
