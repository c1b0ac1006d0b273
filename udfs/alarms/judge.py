"""Judging a farm night after night. The nightly job and the backtest both come here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core import robust
from ..core.channels import Glossary
from ..core.turbine import DAY
from .cases import Case
from .component_alarms import new_alarms, review_alarm
from .criteria import Findings, run_tests
from .inputs.farm import Farm
from .inputs.records import FarmRecords
from .night import Night
from .notices.farm_shifts import review_farm_shifts
from .notices.sensors import review_sensors, sensor_offsets
from .settings import AlarmSettings
from .status.coverage import Troubles
from .status.health import turbine_health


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
    farm, troubles = Farm(records, days, settings, glossary), Troubles(records)
    cases = [replace(case) for case in earlier_cases]
    history, deviations, health = [], [], []
    for as_of in nights:
        night = Night(farm, as_of, cases, settings)
        current = [case for case in cases if case.cleared_at is None]
        raised, findings = _judge(night, current)
        cases += raised
        history += [vars(case) | {"as_of": as_of} for case in (*current, *raised)]
        health += turbine_health(
            night, findings, troubles, [case for case in cases if case.cleared_at is None]
        )
        deviations.append(_latest_deviations(night, findings))
    columns = {name: np.concatenate([rows[name] for rows in deviations]) for name in deviations[0]}
    day = nights.repeat([len(rows["signal"]) for rows in deviations]) - DAY
    return Judgement(
        cases, pd.DataFrame(history), pd.DataFrame(columns).assign(day=day), pd.DataFrame(health)
    )


def _judge(night: Night, current: list[Case]) -> tuple[list[Case], Findings]:
    """Review the open cases, and return the new ones. Sensors come first: they explain findings away."""
    present = [case for case in current if case.turbine_id in night.position]
    offsets = sensor_offsets(night, present)
    findings = run_tests(night, offsets)
    raised = review_sensors(night, findings, present)
    if not np.array_equal(revised := sensor_offsets(night, [*present, *raised]), offsets, equal_nan=True):
        findings = run_tests(night, revised)
    for case in present:
        if case.kind == "alarm":
            review_alarm(night, findings, case)
    raised += review_farm_shifts(night, [case for case in current if case.kind == "farm_shift"])
    # What cleared tonight is not raised again tonight.
    return raised + new_alarms(night, findings, {case.subject for case in current}), findings


def _latest_deviations(night: Night, findings: Findings) -> dict[str, np.ndarray]:
    farm, count = night.farm, len(night.farm.signals)
    deviation, neighbours = (
        night.reference.deviation[-1, :, :count],
        night.reference.neighbours[-1, :, :count],
    )
    siblings, threshold, ratio = np.full((3, *deviation.shape), np.nan)
    for place in range(count):
        others = [n for n in farm.signals_of(farm.components[place]) if n != place]
        siblings[:, place] = deviation[:, place] - robust.median(deviation[:, others], axis=1)
        ratio[:, place] = np.fmax.reduce(findings.daily[-1][:, farm.levels == place], axis=1)
    if findings.weeks:
        threshold = findings.weeks.threshold + findings.weeks.allowance - np.nan_to_num(neighbours)
    turbine, signal = at = np.nonzero(np.isfinite(deviation))
    return {
        "turbine_id": np.array(farm.turbines, object)[turbine],
        "signal": np.array(farm.signals, object)[signal],
        "component": farm.components[signal],
        "deviation": deviation[at],
        "neighbour_deviation": neighbours[at],
        "sibling_deviation": siblings[at],
        "threshold": threshold[at],
        "ratio": ratio[at],
    }
