from dataclasses import replace

import pandas as pd

from rotorwatch.udfs.alarms.hindcast import pack_hindcast, unpack_hindcast
from rotorwatch.udfs.alarms.judge import judge_nights
from rotorwatch.udfs.alarms.settings import AlarmSettings
from rotorwatch.udfs.core.channels import Glossary
from support.fleet import day
from support.residuals import GEARBOX, Story


def test_a_new_model_that_errs_differently_is_judged_by_its_own_past():
    records = Story(days=80).heat("A", GEARBOX, 5, 60).records()
    past = (
        Story(days=80)
        .heat("A", GEARBOX, 5, 0)
        .records()
        .scores.query("turbine_id == 'A' and n < 60 and n != 9")
    )
    renewed = replace(records, hindcasts={"A": unpack_hindcast(pack_hindcast(past))})
    nights = pd.date_range(day(60), day(80))
    found = [len(judge_nights(r, [], nights, AlarmSettings(), Glossary()).cases) for r in (records, renewed)]
    assert found == [1, 0]
