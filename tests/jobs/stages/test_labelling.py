import pandas as pd

from rotorwatch.jobs.lake.tables.inputs import EVENTS
from rotorwatch.jobs.lake.tables.runs import FARMS
from rotorwatch.jobs.stages.labelling import labels_and_periods
from support.fleet import day


def test_the_fleets_latest_labels_come_from_each_farms_log_as_far_as_it_is_scored(new_lake):
    lake = new_lake("classifier.max_events=3")
    log = {"here": (40, 180, 210), "behind": (50, 90, 120), "ahead": (60, 150, 220), "unscored": (190,)}
    place = {"turbine_id": "T1", "component": "gearbox"}
    failures = [
        place | {"farm_id": farm, "kind": "failure", "started_at": day(when + 0.5)}
        for farm, days in log.items()
        for when in days
    ]
    lake.append(EVENTS, failures)
    lake.append(FARMS, [{"farm_id": "behind", "as_of": day(100)}, {"farm_id": "ahead", "as_of": day(300)}])
    alarm = place | {"alarm_id": "a1", "farm_id": "here", "raised_at": day(183), "cleared_at": None}
    labels, periods = labels_and_periods(lake, ["here"], pd.DataFrame([alarm]), day(200))
    assert labels[["farm_id", "start", "end"]].to_numpy().tolist() == [
        ["behind", day(60), day(90)],
        ["ahead", day(120), day(150)],
        ["here", day(150), day(180)],
    ]
    assert periods[["alarm_id", "start", "end"]].to_numpy().tolist() == [["a1", day(181), day(200)]]
