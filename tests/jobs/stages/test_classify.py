import json
import shutil

import pandas as pd
import pytest

from rotorwatch import record_feedback
from rotorwatch.jobs import single_stage
from rotorwatch.jobs.demo import DAYS, HEALTHY_DAYS
from rotorwatch.jobs.lake.tables.diagnoses import DIAGNOSIS_HISTORY
from rotorwatch.jobs.stages.classify import classify_alarms
from rotorwatch.udfs.core.errors import InputError
from support.fleet import day
from support.lakes import rows

FARMS, LAST = ["sim01", "sim02"], day(DAYS)


def by_turbine(lake):
    return rows(lake, "diagnoses").set_index("turbine_id")


def classifiers(lake):
    return rows(lake, "models", "detector == 'classifier'")


def test_the_demo_names_the_faults_of_turbines_that_it_never_learned_from(demo_lake):
    found = by_turbine(demo_lake)
    assert found.loc[["T05", "T06"], "fault_class"].tolist() == ["gearbox_bearing_wear", "generator_cooling"]
    assert found.loc["T05", "drivers"].startswith("gearbox bearing +")
    assert "generator winding" in found.loc["T06", "drivers"]
    assert sorted(found["alarm_id"]) == sorted(rows(demo_lake, "alarms")["alarm_id"])
    assert set(rows(demo_lake, "events")["turbine_id"]) == {"T01", "T02", "T03", "T04"}
    model = classifiers(demo_lake).iloc[0]
    assert json.loads(model["metrics"])["fault_class"]["events"] == 4
    assert json.loads(model["details"])["trees"].startswith("tree\n")


@pytest.mark.slow
def test_a_run_that_died_between_its_writes_is_made_good_without_training_again(demo_lake, copy_of):
    lake = copy_of(demo_lake)
    lake.delete(DIAGNOSIS_HISTORY, "turbine_id != 'T05'")
    (stage,) = single_stage.classify(lake).stages
    assert json.loads(stage["counts"])["trained"] == 0
    for name in ("diagnoses", "diagnosis_history"):
        pd.testing.assert_frame_equal(rows(lake, name), rows(demo_lake, name))


def test_a_farms_first_night_sees_no_later_failure_alarm_or_model(demo_lake, copy_of):
    lake = copy_of(demo_lake)
    for name in ("farms", "diagnoses", "diagnosis_history"):
        shutil.rmtree(f"{lake.root}/{name}")
    assert classify_alarms(lake, FARMS, day(HEALTHY_DAYS)) == {"alarms": 0}
    assert not lake.exists(DIAGNOSIS_HISTORY)

    # Of each class one turbine has failed by then, and the faults of T05 and T06 have not begun.
    assert classify_alarms(lake, FARMS, day(105)) == {"alarms": 4, "unknown": 4, "labels": 2, "trained": 0}
    found = by_turbine(lake)
    assert sorted(found.index) == ["T01", "T02", "T03", "T04"]
    assert found["reason"].str.startswith("too few events").all()
    assert found["confidence"].isna().all()


@pytest.mark.slow
def test_a_night_judged_again_withdraws_the_diagnoses_of_alarms_that_are_gone(demo_lake, copy_of):
    lake = copy_of(demo_lake)
    for name in ("events", "alarms"):
        shutil.rmtree(f"{lake.root}/{name}")
    assert classify_alarms(lake, FARMS, LAST)["alarms"] == 0
    assert rows(lake, "diagnoses").empty
    assert rows(lake, "diagnosis_history").empty


@pytest.mark.slow
def test_feedback_trains_a_new_model_the_next_night_and_leaves_earlier_diagnoses(demo_lake, copy_of):
    lake = copy_of(demo_lake, "classifier.trials=1")
    before = by_turbine(lake)
    record_feedback(lake, before.loc["T05", "alarm_id"], "confirmed", fault_class="gearbox_bearing_wear")
    counts = classify_alarms(lake, FARMS, day(DAYS + 1))
    assert counts == {"alarms": 4, "unknown": 2, "labels": 5, "trained": 1}
    assert classifiers(lake)["trained_at"].tolist() == [LAST, day(DAYS + 1)]
    after = by_turbine(lake)
    assert after.loc["T05", "confidence"] > before.loc["T05", "confidence"]  # a third event lifts the cap
    pd.testing.assert_series_equal(after.loc["T03"], before.loc["T03"])
    kept = rows(lake, "diagnosis_history").loc[lambda history: history["as_of"] == LAST]
    pd.testing.assert_frame_equal(kept.reset_index(drop=True), rows(demo_lake, "diagnoses"))


def test_the_single_stage_refuses_a_night_that_is_not_the_latest(demo_lake, copy_of):
    lake = copy_of(demo_lake)
    with pytest.raises(InputError, match=r"sim01 is at 2024-05-15, not 2024-05-01.*--as-of"):
        single_stage.classify(lake, "2024-05-01")
