import pandas as pd
import pytest

from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.classification.labels import alarm_periods, labelled_periods
from rotorwatch.udfs.classification.settings import ClassifierSettings
from rotorwatch.udfs.core.errors import InputError
from support.fleet import day


def table(rows, *columns):
    frame = pd.DataFrame(rows, columns=["turbine_id", "component", *columns]).assign(farm_id="farm")
    times = {c: [None if pd.isna(n) else day(n) for n in frame[c]] for c in columns if c.endswith("_at")}
    return frame.assign(**{name: pd.to_datetime(values, utc=True) for name, values in times.items()})


def log(*rows):
    return table([(*row, None) for row in rows], "kind", "started_at", "fault_class", "ended_at")


def failure(when, fault_class=None, turbine="A", component="gearbox"):
    return turbine, component, "failure", when, fault_class


def judged(*rows):
    columns = "raised_at", "cleared_at", "verdict", "fault_class", "effective_at"
    return table([("A", "gearbox", *row) for row in rows], *columns)


def spans(periods):
    return [((p.start - day(0)).days, (p.end - day(0)).days) for p in periods.itertuples()]


def labels(events, alarms=None, **settings):
    found = labelled_periods(events, judged() if alarms is None else alarms, ClassifierSettings(**settings))
    return [(name, *span) for name, span in zip(found["fault_class"], spans(found), strict=True)]


def test_no_log_and_no_feedback_give_no_labels():
    assert labels(log()) == []


def test_a_failure_labels_the_whole_days_before_it():
    assert labels(log(failure(100.6, "pitting"))) == [("pitting", 70, 100)]


@pytest.mark.parametrize("name", [None, "", "unknown"])
def test_a_failure_with_no_class_takes_its_components_name(name):
    assert labels(log(failure(100, name))) == [("gearbox", 70, 100)]


def test_a_failure_of_no_component_teaches_nothing():
    assert labels(log(failure(100, "fire", component=None))) == []


def test_a_failure_logged_again_within_a_week_is_one_incident():
    assert labels(log(failure(100, "pitting"), failure(104, "pitting"))) == [("pitting", 70, 100)]


def test_days_before_the_components_last_repair_are_another_faults():
    repairs = [("A", "gearbox", "repair", 85.5, None), ("A", "generator", "repair", 90, None)]
    assert labels(log(*repairs, ("B", "gearbox", "repair", 95, None), failure(100))) == [("gearbox", 86, 100)]


def test_verdicts_label_an_alarms_days_up_to_the_verdict():
    alarms = judged((50, 58, "false", None, 58), (100, None, "confirmed", "pitting", 110))
    assert labels(log(), alarms) == [("false_alarm", 15, 58), ("pitting", 65, 110)]


@pytest.mark.parametrize(
    ("logged", "verdict", "said", "expected"),
    [
        ("pitting", "confirmed", "oil", "pitting"),
        (None, "confirmed", "oil", "oil"),
        (None, "false", None, "gearbox"),
    ],
)
def test_a_judged_alarm_and_the_failure_after_it_are_one_incident(logged, verdict, said, expected):
    assert labels(log(failure(100, logged)), judged((80, 90, verdict, said, 90))) == [(expected, 70, 100)]


def test_a_failure_long_after_an_alarm_cleared_is_another_incident():
    found = labels(log(failure(200, "pitting")), judged((80, 90, "false", None, 90)))
    assert found == [("false_alarm", 45, 90), ("pitting", 170, 200)]


def test_only_the_latest_events_of_a_class_are_kept_whatever_the_order_of_the_log():
    events = log(*(failure(n, "pitting", f"T{n}") for n in (300, 100, 200)), failure(50, "oil"))
    assert labels(events, max_events=2) == [("oil", 20, 50), ("pitting", 170, 200), ("pitting", 270, 300)]


def test_keeping_fewer_events_than_a_class_needs_is_refused():
    with pytest.raises(InputError, match="max_events is below min_events"):
        load_settings(overrides=["classifier.min_events=60"])


def test_an_alarms_period_ends_when_it_clears_and_never_after_the_night():
    alarms = judged(*((50, cleared, None, None, None) for cleared in (None, 60, 90)))
    assert spans(alarm_periods(alarms, log(), day(70))) == [(15, 70), (15, 60), (15, 70)]
