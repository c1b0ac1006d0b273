import pandas as pd

from rotorwatch.udfs.learning.settings import TrainingSettings
from rotorwatch.udfs.tasks.comparing import is_outdated
from rotorwatch.udfs.tasks.schedule import tonight, when_due
from support.fleet import day


def test_the_budget_takes_the_longest_overdue_and_never_holds_back_a_first_model():
    due = pd.DataFrame(
        {
            "farm_id": "f",
            "turbine_id": ["recent", "oldest", "new", "old", "tomorrow"],
            "due": [day(9), day(1), day(10), day(5), day(11)],
            "exempt": [False, False, True, False, False],
        }
    )
    assert list(tonight(due, day(10), budget=2)["turbine_id"]) == ["oldest", "old", "new"]


def test_a_repair_brings_a_training_forward_to_when_the_repaired_machine_can_be_learned():
    producing = pd.DataFrame({"farm_id": "f", "turbine_id": ["none", "repaired", "learned", "late"]}).assign(
        trained_at=day(100), first_day=day(100), production_days=100, failures=0, needs_all=False
    )
    repairs = pd.DataFrame(
        {
            "farm_id": "f",
            "turbine_id": ["repaired", "repaired", "learned", "late"],
            "at": [day(110.5), day(105), day(70), day(180)],
        }
    )
    due = when_due(producing, repairs, day(101), TrainingSettings())
    assert due.tolist() == [day(190), day(134), day(190), day(190)]


def test_a_farm_is_compared_again_after_four_weeks_or_for_a_newcomer_and_once_a_night():
    asked = [(None, False), (day(10), False), (day(2), False), (day(29), True), (day(30), True)]
    assert [is_outdated(at, day(30), new) for at, new in asked] == [True, False, True, True, False]
