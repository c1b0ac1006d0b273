import pandas as pd

from rotorwatch.jobs.planning.schedule import tonight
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
