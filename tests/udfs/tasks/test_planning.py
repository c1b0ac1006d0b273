import pandas as pd

from rotorwatch.udfs.learning.settings import TrainingSettings
from rotorwatch.udfs.tasks.comparing import is_outdated
from rotorwatch.udfs.tasks.planning import Past, days_due, due_nights, passes, tonight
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


def due_on(night, names, trainings, production, repairs=(), detectors=("csem",)):
    def frame(rows, *columns):
        rows = pd.DataFrame(rows, columns=["turbine_id", *columns]).assign(farm_id="f")
        times = {"trained_at", "first", "last", "at"} & set(columns)
        return rows.assign(**{name: pd.to_datetime(rows[name].map(day), utc=True) for name in times})

    past = Past(
        frame(trainings, "detector", "trained_at", "status", "production_days"),
        frame(production, "first", "last"),
        frame(repairs, "at"),
    )
    turbines = frame(names).assign(detectors=[list(detectors)] * len(names))
    due = due_nights(turbines, past, day(night), TrainingSettings())
    return dict(zip(due["turbine_id"], due["due"], strict=True))


def test_a_repair_brings_a_training_forward_to_when_the_repaired_machine_can_be_learned():
    names = ["none", "repaired", "learned", "late"]
    trainings = [(name, "csem", 100, "trained", 100) for name in names]
    repairs = [("repaired", 110.5), ("repaired", 105), ("learned", 70), ("late", 180)]
    due = due_on(101, names, trainings, [(name, 0, 100) for name in names], repairs)
    assert list(due.values()) == [day(190), day(134), day(190), day(190)]


def test_a_turbine_is_due_only_once_it_has_produced_since_its_training():
    trainings = [(name, "csem", 30, "trained", 30) for name in ("stopped", "back")]
    production = [("stopped", 0, 29), ("back", 0, 29), ("back", 75, 90), ("new", 70, 90)]
    due = due_on(70, ["stopped", "back", "new", "silent"], trainings, production)
    assert due == {"back": day(76), "new": day(71)}


def test_a_detector_that_is_switched_on_is_due_at_once_and_one_that_is_off_counts_for_nothing():
    trainings = [("T", "csem", 100, "trained", 100), ("T", "stops", 100, "failed", 100)]
    for detectors, night in ((["csem"], 190), (["csem", "stops"], 107), (["csem", "limits"], 101)):
        assert due_on(101, ["T"], trainings, [("T", 0, 100)], detectors=detectors) == {"T": day(night)}


def test_every_night_of_every_farm_is_in_one_pass_and_none_spans_a_training():
    turbines = pd.DataFrame({"farm_id": ["behind", "level", "new"], "as_of": [day(2), day(8), None]})
    todo = days_due(turbines.assign(late=[None, day(5), None]), day(10), day(10), TrainingSettings(days=7))
    assert todo["start"].tolist() == [day(2), day(5), day(3)]
    found = passes(todo, day(10), lambda _, night: day(6) if night < day(6) else None)
    assert [(list(some["farm_id"]), first, last) for some, first, last in found] == [
        (["behind"], day(3), day(5)),
        (["behind"], day(6), day(8)),
        (["behind", "level"], day(9), day(9)),
        (["behind", "level", "new"], day(10), day(10)),
    ]


def test_a_farm_is_compared_again_after_four_weeks_or_for_a_newcomer_and_once_a_night():
    asked = [(None, False), (day(10), False), (day(2), False), (day(29), True), (day(30), True)]
    assert [is_outdated(at, day(30), new) for at, new in asked] == [True, False, True, True, False]
