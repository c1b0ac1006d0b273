"""A repair is logged on the demo's T05, whose bearing goes on wearing."""

from dataclasses import replace

import pandas as pd
import pytest

from rotorwatch import nightly
from rotorwatch.jobs.demo import DAYS, demo_fleet
from rotorwatch.jobs.lake.tables.inputs import EVENTS
from rotorwatch.udfs.simulation import signals
from support.fleet import day, turbine
from support.lakes import rows
from support.story import load


@pytest.mark.slow
def test_it_waits_for_data_and_then_raises_and_sends_an_alarm_that_names_the_first(demo_lake, copy_of, hook):
    lake, fleet = copy_of(demo_lake, "notify.team.url_variable=HOOK"), replace(demo_fleet(), days=DAYS + 9)
    for_farm = {"farm_id": "sim02"}
    sent = pd.concat(
        signals(fleet, turbine(fleet, name, "sim02")).assign(turbine_id=name, **for_farm)
        for name in ("T05", "T06", "T07", "T08")
    )
    load(lake, sent[sent["ts"] >= day(DAYS)])
    work = {"turbine_id": "T05", "component": "gearbox", "kind": "repair", "remark": "It's greased"}
    lake.append(EVENTS, [for_farm | work | {"event_id": "e1", "started_at": day(DAYS + 0.5)}])

    nightly(lake, day(DAYS + 2), ["sim02"])
    (repair,), (first,) = (
        rows(lake, name, "turbine_id == 'T05'").itertuples() for name in ("repairs", "alarms")
    )
    assert (repair.verdict, repair.alarm_id, repair.remark) == ("too_early", first.alarm_id, work["remark"])
    health = rows(lake, "turbine_health", "turbine_id == 'T05'").iloc[-1]
    assert health["status"] == "watch" and health["risk"] > 2

    nightly(lake, day(DAYS + 9), ["sim02"])
    (repair,) = rows(lake, "repairs", "turbine_id == 'T05'").itertuples()
    (again,) = rows(lake, "alarms", "turbine_id == 'T05' and cleared_at.isna()").itertuples()
    assert repair.verdict in ("not_cured", "worse") and again.earlier_alarm_id == first.alarm_id
    message = hook.received[-1]["message"]
    assert f"did not cure alarm {first.alarm_id}" in message and f"{again.value_at_stake:,.0f} EUR" in message
