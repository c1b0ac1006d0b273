"""Judging a farm night after night. The nightly job and the backtest both come here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..core.channels import Glossary
from ..core.turbine import DAY
from .cases import Case
from .component_alarms import new_alarms, review_alarm
from .criteria import run_tests
from .findings import Findings
from .inputs.farm import Farm
from .inputs.records import FarmRecords
from .night import Night
from .notices.farm_shifts import review_farm_shifts
from .notices.icing import review_icing
from .notices.instruments import is_of_an_instrument, review_instruments
from .notices.sensors import review_sensors, sensor_offsets
from .operation.energy import first_energy_day
from .settings import AlarmSettings
from .status import deviation_rows
from .status.coverage import Troubles
from .status.health import turbine_health


@dataclass(frozen=True)
class Judgement:
    """Every case as the last night left it, and the nights' rows for the tables of these names."""

    cases: list[Case]
    case_history: pd.DataFrame
    deviations: pd.DataFrame
    operating_deviations: pd.DataFrame
    turbine_health: pd.DataFrame
    energy: pd.DataFrame


def judge_nights(
    records: FarmRecords,
    earlier_cases: Sequence[Case],
    nights: pd.DatetimeIndex,
    settings: AlarmSettings,
    glossary: Glossary,
) -> Judgement:
    """Judge consecutive nights. The cases are all that one night hands to the next."""
    farm, troubles = _farm(records, nights, settings, glossary), Troubles(records)
    cases = [replace(case) for case in earlier_cases]
    history, deviations, operating, health = [], [], [], []
    for as_of in nights:
        night = Night(farm, as_of, cases, settings)
        current = [case for case in cases if case.cleared_at is None]
        raised, findings = _judge(night, current)
        cases += raised
        history += [vars(case) | {"as_of": as_of} for case in (*current, *raised)]
        health += turbine_health(
            night, findings, troubles, [case for case in cases if case.cleared_at is None]
        )
        deviations.append(deviation_rows.of_temperatures(night, findings))
        operating.append(deviation_rows.of_operation(night, findings))
    return Judgement(
        cases,
        pd.DataFrame(history),
        deviation_rows.joined(deviations, nights),
        deviation_rows.joined(operating, nights),
        pd.DataFrame(health),
        farm.operation.losses.table(cases, first_energy_day(nights[0], records.rescored_from)),
    )


def cases_of(
    records: FarmRecords,
    earlier_cases: Sequence[Case],
    nights: pd.DatetimeIndex,
    settings: AlarmSettings,
    glossary: Glossary,
) -> list[Case]:
    """Return the cases that `judge_nights` would, at less cost."""
    farm, cases = _farm(records, nights, settings, glossary), [replace(case) for case in earlier_cases]
    for as_of in nights:
        cases += _judge(Night(farm, as_of, cases, settings), [c for c in cases if c.cleared_at is None])[0]
    return cases


def _farm(
    records: FarmRecords, nights: pd.DatetimeIndex, settings: AlarmSettings, glossary: Glossary
) -> Farm:
    days = pd.date_range(nights[0] - settings.window_days * DAY, nights[-1], inclusive="left")
    return Farm(records, days, settings, glossary)


def _judge(night: Night, current: list[Case]) -> tuple[list[Case], Findings]:
    """Review the open cases, and return the new ones. Sensors come first: they explain findings away."""
    present = [case for case in current if case.turbine_id in night.position]
    offsets = sensor_offsets(night, present)
    findings = run_tests(night, offsets)
    # What cleared tonight is not raised again tonight.
    taken = {case.subject for case in current}
    found = review_sensors(night, findings, [case for case in present if not is_of_an_instrument(case)])
    raised = [case for case in found if case.subject not in taken]
    raised += review_instruments(night, present, taken | {case.subject for case in raised})
    if not np.array_equal(revised := sensor_offsets(night, [*present, *raised]), offsets, equal_nan=True):
        findings = run_tests(night, revised)
    for case in present:
        if case.kind == "alarm":
            review_alarm(night, findings, case)
    raised += review_farm_shifts(night, [case for case in current if case.kind == "farm_shift"])
    raised += review_icing(night, present)
    return raised + new_alarms(night, findings, taken), findings
