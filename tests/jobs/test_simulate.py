import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest
from pyspark.sql import functions as F
from typer.testing import CliRunner

from rotorwatch.jobs.cli import app
from rotorwatch.jobs.lake.storage import collect
from rotorwatch.jobs.lake.tables.inputs import EVENTS, SCADA, TURBINES
from rotorwatch.jobs.lake.tables.simulation import SIMULATED_FAULTS
from rotorwatch.jobs.simulate import simulate, simulated_rows
from rotorwatch.udfs.core.errors import InputError
from rotorwatch.udfs.simulation import logged_events, truth
from support.fleet import farm, raw_rows

OPTIONS = (
    "--turbines 5 --farms 2 --start 2023-03-01 --seed 3 --interval 15 --faults-per-year 8 --healthy-days 0"
)
START = pd.Timestamp("2023-03-01", tz="UTC")
FLEET = farm(5, 55, farms=2, start=START, seed=3, interval_seconds=900, faults_per_year=8.0, healthy_days=0)


@pytest.fixture(scope="module")
def run(new_lake):
    """The lake that the command filled with `FLEET`, and what it printed."""
    lake = new_lake("rated_power_kw=850")
    arguments = ["simulate", "--lake", lake.root, "--days", "55", *OPTIONS.split()]
    command = CliRunner().invoke(app, arguments, catch_exceptions=False)
    return SimpleNamespace(lake=lake, stdout=command.stdout)


def assert_holds(lake, table, expected, order):
    stored = collect(lake.read(table).select(*expected.columns))
    stored, expected = (rows.sort_values(order, ignore_index=True) for rows in (stored, expected))
    pd.testing.assert_frame_equal(stored, expected, check_exact=True, check_dtype=False)


def test_the_command_says_that_its_data_is_synthetic_and_what_to_run_next(run):
    assert "synthetic: 5 turbines in 2 farms for 55 days, 2023-03-01 to 2023-04-24" in run.stdout
    assert f"Wrote {len(raw_rows(FLEET)):,} new rows" in run.stdout
    assert "--as-of 2023-03-22" in run.stdout
    assert "--as-of 2023-04-25" in run.stdout


def test_executors_write_the_rows_that_one_process_generates(run):
    assert_holds(run.lake, SCADA, raw_rows(FLEET), list(SCADA.key))


@pytest.mark.slow
def test_more_days_write_only_the_new_rows_and_fewer_write_none(new_lake):
    lake, short = new_lake(), replace(FLEET, days=22)
    simulate(lake, short)
    assert simulate(lake, FLEET).rows == (raw_rows(FLEET)["ts"] >= short.end).sum()
    again = simulate(lake, short)
    assert (again.rows, again.events, again.fleet.days) == (0, 0, 55)
    assert_holds(lake, SCADA, raw_rows(FLEET), list(SCADA.key))
    assert_holds(lake, EVENTS, logged_events(FLEET), ["farm_id", "turbine_id", "started_at"])


def test_turbines_get_the_simulated_ratings_and_not_the_configured_ones(run):
    ratings = collect(run.lake.read(TURBINES))[["rated_power_kw", "is_rating_estimated", "interval_seconds"]]
    assert ratings.to_numpy().tolist() == [[2000, False, 900]] * 5


def test_the_log_holds_what_failed_and_the_truth_also_what_is_in_progress(run):
    faults = truth(FLEET).drop(columns="channel")
    assert set(faults["is_logged"]) == {True, False}
    assert_holds(run.lake, EVENTS, logged_events(FLEET), ["farm_id", "turbine_id", "started_at"])
    assert_holds(run.lake, SIMULATED_FAULTS, faults, ["farm_id", "turbine_id", "onset_at"])


def test_another_fleet_is_refused_before_anything_is_written(run):
    version = run.lake.version(SCADA)
    with pytest.raises(InputError, match=r"differs in seed\. Give --lake a new folder"):
        simulate(run.lake, replace(FLEET, seed=1))
    assert run.lake.version(SCADA) == version


def test_tasks_are_balanced(spark):
    rows = simulated_rows(spark, farm(7, 1, farms=3, interruptions=False))
    tasks = rows.groupBy(F.spark_partition_id()).count().collect()
    assert sorted(task["count"] for task in tasks) == [3 * 144, 4 * 144]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--turbines", 0), "turbines = 0"),
        (("--days", -1), "days = -1"),
        (("--farms", 3), "from 1 to 2"),
        (("--interval", 60), "from 1 to 15"),
        (("--faults-per-year", "nan"), "from 0 to 8"),
        (("--fault-kind", "rust"), "Choose from gearbox_bearing_wear"),
        (("--start", "01/02/2024"), "Write it as 2024-01-31"),
        (("--start", "9999-01-01"), "from 1970 to 2199"),
    ],
)
def test_bad_values_are_explained(cli, tmp_path, options, message):
    code, out, err = cli("simulate", "--lake", tmp_path / "lake", "--turbines", 2, "--days", 2, *options)
    assert (code, out) == (2, "")
    assert message in err
    assert not (tmp_path / "lake").exists()


def test_bad_values_are_refused_without_importing_spark():
    command = [sys.executable, "-X", "importtime", "-m", "rotorwatch", "simulate", "--turbines=0", "--days=1"]
    finished = subprocess.run(command, capture_output=True, text=True, check=False)
    assert "turbines = 0" in finished.stderr
    assert "pyspark" not in finished.stderr
