"""Killing the driver in the stages of a night that trains and raises an alarm."""

from pathlib import Path

import pandas as pd
import pytest

from rotorwatch import nightly, query
from rotorwatch.jobs.lake import collect
from support.fleet import day
from support.lakes import RESULTS, assert_same_results, rows
from support.processes import assert_succeeds, nightly_command, started, wait_until
from support.story import LAST, QUIET

pytestmark = pytest.mark.slow

# Each run gets further than the last, and dies just after this table's commit, with its stage half done.
# The other stages are one commit each, which a kill leaves whole or not at all.
KILLED_AFTER = {
    "similarity": "similarity_variables",
    "train": "models",
    "alarms": "alarms",
}


def commits(lake, table):
    return max(1, len(list((Path(lake.root) / table / "_delta_log").glob("0*.json"))))


def morning(lake):
    columns = "farm_id, turbine_id, as_of, status, rank, (SELECT count(*) FROM open_alarms) n"
    return collect(query(lake, f"SELECT {columns} FROM fleet_health ORDER BY rank"))


@pytest.fixture(scope="module")
def crashed(story, copy_of, tmp_path_factory):
    """Return the lake, the models that the run killed in training left, and the views after the last kill."""
    lake, folder = copy_of(story(QUIET)), tmp_path_factory.mktemp("crashes")
    command, trained = nightly_command(lake, day(LAST), folder), None
    for stage, table in KILLED_AFTER.items():
        before = commits(lake, table)
        with started(command, folder / f"{stage}.log") as run:
            wait_until(lambda: commits(lake, table) > before, run)  # noqa: B023
        assert rows(lake, "farms")["as_of"].max() == day(QUIET)
        if stage == "train":
            trained = rows(lake, "models")
    views = morning(lake)
    with started(command, folder / "rival.log") as rival:
        wait_until(lambda: "screen to" in rival.log.read_text(), rival)
        second = nightly(lake, day(LAST))
        assert_succeeds(rival)
    return lake, trained, views, second


def test_running_again_gives_the_tables_of_an_undisturbed_run(crashed, story):
    assert_same_results(crashed[0], story(LAST), (*RESULTS, "similarity_variables", "diagnoses", "farms"))


def test_finished_training_is_not_repeated(crashed):
    lake, trained, *_ = crashed
    assert (trained["trained_at"] == day(LAST)).any()
    # No two trainings take the same processor time.
    kept = rows(lake, "models").merge(trained[["farm_id", "turbine_id", "role", "trained_at", "cpu_seconds"]])
    assert len(kept) == len(trained)


def test_views_show_the_night_before_until_the_night_is_whole(crashed, story):
    pd.testing.assert_frame_equal(crashed[2], morning(story(QUIET)))
    assert list(morning(crashed[0])["n"].unique()) == [1]


def test_a_second_run_waits_for_the_first_and_finds_nothing_to_do(crashed):
    assert crashed[3].stages == []
