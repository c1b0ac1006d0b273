"""An in-process backtest that can be judged again under other alarm settings, with no training.

The models stay those of the backtest, although other alarms would have left other days out of training.
"""

from dataclasses import asdict, replace

import pandas as pd

from rotorwatch.jobs.local.farm import LocalFarm
from rotorwatch.jobs.local.nights import LocalNights
from rotorwatch.udfs.alarms.cases import Case
from rotorwatch.udfs.alarms.evidence.records import FarmRecords
from rotorwatch.udfs.alarms.judge import cases_of
from rotorwatch.udfs.alarms.settings import AlarmSettings
from rotorwatch.udfs.core.channels import Glossary
from rotorwatch.udfs.detectors import DETECTORS

Recording = list[tuple[pd.DatetimeIndex, FarmRecords]]


class Recorder(LocalNights):
    """Judges by the farm's settings, but trains as if every detector voted, so that each has its hindcast."""

    def __init__(self, farm: LocalFarm) -> None:
        super().__init__(farm)
        self.recording: Recording = []
        everyone = farm.settings.alarms.model_copy(update={"voters": list(DETECTORS)})
        self._all_voting = farm.settings.model_copy(update={"alarms": everyone})

    def _training(self, name, night):
        return replace(super()._training(name, night), settings=self._all_voting)

    def records(self, nights):
        self.recording.append((nights, super().records(nights)))
        return self.recording[-1][1]


def rejudged(recording: Recording, settings: AlarmSettings) -> pd.DataFrame:
    cases: list[Case] = []
    for nights, records in recording:
        cases = cases_of(records, cases, nights, settings, Glossary())
    return alarm_rows(cases, recording[0][1].farm_id)


def alarm_rows(cases: list[Case], farm_id: str) -> pd.DataFrame:
    rows = [asdict(case) for case in cases if case.kind == "alarm"]
    return pd.DataFrame(rows, columns=list(Case.__dataclass_fields__)).assign(farm_id=farm_id)
