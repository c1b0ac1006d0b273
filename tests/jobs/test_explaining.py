"""`explain`, on the demo's lake."""

import pytest
from deltalake import DeltaTable

import rotorwatch
from rotorwatch.udfs.core.turbine import DAY
from support.lakes import rows


@pytest.fixture
def explain(cli, demo_lake):
    return lambda *arguments: cli("explain", *arguments, "--lake", demo_lake.root, "--engine", "quick")


def test_the_stored_tests_pass_their_threshold_on_the_day_of_the_alarm_and_not_before(demo_lake, explain):
    raised = rows(demo_lake, "alarms", "turbine_id == 'T03'")["raised_at"].min()
    before, then = (rotorwatch.explain(demo_lake, "T03", "gearbox", raised - n * DAY) for n in (2, 1))
    assert before.tests.at[0, "ratio"] <= 1 < then.tests.at[0, "ratio"]
    assert (before.health["open_alarms"], then.health["status"]) == (0, "alarm")
    lead = then.closest_tests.iloc[-1]
    assert lead["ratio"] == then.tests.at[0, "ratio"] and set(then.tests["component"]) == {"gearbox"}
    assert lead["size"] / lead["threshold"] == pytest.approx(lead["ratio"], abs=0.01)
    code, out, _ = explain("T03", "--component", "gearbox", "--day", f"{raised - DAY:%F}")
    assert (code, out) == (0, str(then))
    assert f"{lead['size']:+.1f} / {lead['threshold']:.1f}" in out and "Would show   gearbox " in out


def test_it_says_what_excused_a_hot_sensor_and_what_was_not_watched(explain):
    assert "a sensor's proven error is taken off" in explain("T07", "--component", "generator")[1]
    assert "generator winding 3 muted (the sensor is on order)" in explain("T08")[1]


def test_days_that_an_earlier_release_judged_still_show_their_statistics(demo_lake, copy_of):
    lake = copy_of(demo_lake)
    added = ["ratio", "test", "has_vote", "widening", "widened_by", "held_back"]
    DeltaTable(f"{lake.root}/evidence").update(dict.fromkeys(added, "NULL"))
    found = rotorwatch.explain(lake, "T05", "gearbox")
    assert f"{found.tests['drift'].max():+.1f} / " in str(found) and found.closest_tests.empty


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["T5"], "T01, T02"),
        (["T05", "--component", "gear'box"], "gearbox, generator"),
        (["T05", "--day", "2023-01-01"], "from 2024-03-10 to 2024-05-14"),
        (["T05", "--day", "2024-06-01"], "from 2024-03-10 to 2024-05-14"),
        (["T05", "--day", "1/5/2024"], "year-month-day"),
    ],
)
def test_what_is_not_stored_is_answered_with_what_is(explain, arguments, named):
    code, out, error = explain(*arguments)
    assert (code, out) == (2, "") and named in error
