"""Judging a finished backtest's scores again under other alarm settings, with no Spark and no training.

The models stay those of the backtest, although other alarms would have left other days out of training.
"""

from itertools import pairwise
from pathlib import Path

import pandas as pd
from deltalake import DeltaTable

from rotorwatch.jobs.spark.arrow import to_pandas
from rotorwatch.udfs.alarms.cases import Case
from rotorwatch.udfs.alarms.farm import FarmRecords
from rotorwatch.udfs.alarms.hindcast import unpack_hindcast
from rotorwatch.udfs.alarms.judge import judge_nights
from rotorwatch.udfs.alarms.settings import AlarmSettings
from rotorwatch.udfs.core.channels import Glossary
from rotorwatch.udfs.core.events import REPAIR_EVENTS
from rotorwatch.udfs.core.turbine import DAY


def read(path: Path) -> pd.DataFrame:
    return to_pandas(DeltaTable(path).to_pyarrow_table())


class Recording:
    """The latest backtest of a lake whose farms are so small that every turbine neighbours every other."""

    def __init__(self, lake: Path) -> None:
        trial = max((lake / "_backtests").iterdir())
        self.scores = read(trial / "scores").dropna(subset="score")
        self.quality = read(trial / "data_quality")
        self.models = read(trial / "models").dropna(subset="hindcast").sort_values("trained_at")
        self.farms = read(trial / "farms")
        self.events = read(lake / "events").loc[lambda events: events["kind"].isin(REPAIR_EVENTS)]

    def alarms(self, settings: AlarmSettings) -> pd.DataFrame:
        return pd.DataFrame(
            vars(case) | {"farm_id": farm.farm_id}
            for farm in self.farms.itertuples()
            for case in self._cases(farm.farm_id, farm.as_of, settings)
            if case.kind == "alarm"
        )

    def _cases(self, farm: str, last: pd.Timestamp, settings: AlarmSettings) -> list[Case]:
        tables = self.scores, self.quality, self.events, self.models
        scores, quality, events, models = (table[table["farm_id"] == farm] for table in tables)
        turbines = sorted(set(models["turbine_id"]))
        neighbours = {me: [other for other in turbines if other != me] for me in turbines}
        cases: list[Case] = []
        for first, end in pairwise([*models["trained_at"].unique(), last + DAY]):
            in_use = models[models["trained_at"] <= first].groupby("turbine_id")["hindcast"].last()
            hindcasts = {turbine: unpack_hindcast(text) for turbine, text in in_use.items()}
            records = FarmRecords(farm, scores, quality, events, hindcasts, neighbours)
            cases = judge_nights(records, cases, pd.date_range(first, end - DAY), settings, Glossary()).cases
        return cases
