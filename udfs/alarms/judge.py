"""Judging a farm night after night. The nightly job and the backtest both come here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.arrays import FloatArray
from ..core.channels import Glossary
from ..core.turbine import DAY
from .cases import Case
from .component_alarms import new_alarms, review_alarm
from .farm import Farm, FarmRecords
from .health import turbine_health
from .night import Night
from .notices import farm_shifts, sensor_notices
from .persistence import risk
from .settings import AlarmSettings


@dataclass(frozen=True)
class Judgement:
    """Every case as the last night left it, and the nights' rows for the tables of these names."""

    cases: list[Case]
    case_history: pd.DataFrame
    deviations: pd.DataFrame
    turbine_health: pd.DataFrame


def judge_nights(
    records: FarmRecords,
    earlier_cases: Sequence[Case],
    nights: pd.DatetimeIndex,
    settings: AlarmSettings,
    glossary: Glossary,
) -> Judgement:
    """Judge consecutive nights. The cases are all that one night hands to the next."""
    days = pd.date_range(nights[0] - settings.window_days * DAY, nights[-1], inclusive="left")
    farm = Farm(records, days, glossary)
    cases = [replace(case) for case in earlier_cases]
    history, deviations, health = [], [], []
    for as_of in nights:
        night = Night(farm, as_of, cases, settings)
        current = [case for case in cases if case.cleared_at is None]
        raised, risks = _judge(night, current)
        cases += raised
        history += [vars(case) | {"as_of": as_of} for case in (*current, *raised)]
        health += turbine_health(night, risks, [case for case in cases if case.cleared_at is None])
        deviations.append(_latest_deviations(night))
    columns = {name: np.concatenate([rows[name] for rows in deviations]) for name in deviations[0]}
    day = nights.repeat([len(rows["signal"]) for rows in deviations]) - DAY
    return Judgement(
        cases, pd.DataFrame(history), pd.DataFrame(columns).assign(day=day), pd.DataFrame(health)
    )


def _judge(night: Night, current: list[Case]) -> tuple[list[Case], FloatArray]:
    """Review the open cases. Return the new ones, and the risk of each (turbine, column)."""
    present = [case for case in current if case.turbine_id in night.position]
    raised = farm_shifts(night, [case for case in current if case.kind == "farm_shift"])
    raised += sensor_notices(night, present)
    for case in (*present, *raised):
        if case.kind == "sensor" and case.clear_reason != "superseded":
            night.mute(case)
    for case in present:
        if case.kind == "alarm":
            review_alarm(night, case)
    risks = risk(night.fresh)
    # What cleared tonight is not raised again tonight.
    return raised + new_alarms(night, risks, {case.subject for case in current}), risks


def _latest_deviations(night: Night) -> dict[str, np.ndarray]:
    view = night.deviations
    turbine, signal = at = np.nonzero(np.isfinite(view.own[-1]))
    return {
        "turbine_id": np.array(night.farm.turbines, object)[turbine],
        "signal": np.array(night.farm.signals, object)[signal],
        "component": night.components[signal],
        "deviation": view.own[-1][at],
        "neighbour_deviation": view.neighbours[-1][at],
        "sibling_deviation": view.siblings[-1][at],
        "threshold": view.threshold[at] + view.discounted[-1][at],
        "ratio": view.ratio[-1][at],
    }
