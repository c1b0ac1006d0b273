import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from deltalake import DeltaTable, write_deltalake

from rotorwatch.jobs.engines.base import NeedsSpark
from rotorwatch.jobs.engines.spark import SparkEngine
from rotorwatch.jobs.engines.stores import Store, find_store
from rotorwatch.jobs.lake.tables.alarms import ALARM_FEEDBACK
from rotorwatch.jobs.lake.tables.schema import FORMAT_PROPERTY
from rotorwatch.jobs.settings import SparkSettings
from support.engines import quick_engine
from support.lakes import rows


def write_turbines(folder, version="1"):
    """A table of an earlier release, with two of today's columns."""
    frame = pd.DataFrame({"farm_id": ["a"], "turbine_id": ["T1"]})
    write_deltalake(f"{folder}/turbines", frame)
    DeltaTable(f"{folder}/turbines").alter.set_table_properties({FORMAT_PROPERTY: version}, False)


def test_a_column_that_a_table_lacks_is_null(tmp_path):
    write_turbines(tmp_path)
    found = quick_engine(tmp_path).select("SELECT turbine_id FROM turbines WHERE rated_power_kw IS NULL")
    assert found.to_pylist() == [{"turbine_id": "T1"}]


def test_a_table_of_a_later_format_is_left_to_spark_to_refuse(tmp_path):
    write_turbines(tmp_path, "99")
    with pytest.raises(NeedsSpark, match="format"):
        quick_engine(tmp_path).select("SELECT * FROM turbines")


def test_rows_are_added_to_a_table_whose_comments_are_an_earlier_releases(tmp_path):
    write_turbines(tmp_path)
    earlier = replace(
        ALARM_FEEDBACK, columns=tuple((n, kind, "Old.") for n, kind, _ in ALARM_FEEDBACK.columns)
    )
    for table in (earlier, ALARM_FEEDBACK):
        quick_engine(tmp_path).add(table, [{"alarm_id": "a"}])
    assert len(rows(tmp_path, "alarm_feedback")) == 2


def test_the_engines_take_turns_at_one_table_across_their_checkpoints(new_lake):
    lake = new_lake("storage.direct=false")
    write_turbines(lake.root)
    quick, spark = quick_engine(lake.root), SparkEngine(lake)
    # Spark writes a checkpoint at version 10, and deltalake at 99.
    for version in range(1, 103):
        row = {"alarm_id": f"{version:03}", "recorded_at": pd.Timestamp("2021-01-01", tz="UTC")}
        (spark if version in (10, 102) else quick).add(ALARM_FEEDBACK, [row])
    assert len(list(Path(lake.path(ALARM_FEEDBACK)).glob("_delta_log/*.checkpoint.parquet"))) >= 2
    sql = "SELECT count(DISTINCT alarm_id) AS n, count(DISTINCT recorded_at) AS times FROM alarm_feedback"
    assert quick.select(sql).to_pylist() == spark.select(sql).to_pylist() == [{"n": 102, "times": 1}]
    assert lake.read(ALARM_FEEDBACK).schema["verdict"].metadata["comment"].startswith("acknowledged")
    assert len(DeltaTable(lake.path(ALARM_FEEDBACK)).file_uris()) < 15
    assert DeltaTable(lake.path(ALARM_FEEDBACK)).protocol().min_reader_version == 1


@pytest.mark.parametrize(
    ("lake", "variables", "conf"),
    [
        ("hdfs:///lake", {}, {}),
        ("/lake", {"HADOOP_CONF_DIR": "/etc/hadoop"}, {}),
        ("/lake", {}, {"spark.hadoop.fs.defaultFS": "hdfs://127.0.0.1"}),
        ("file:///lake", {"SPARK_REMOTE": "sc://127.0.0.1"}, {}),
        ("s3a://fleet/lake", {}, {}),
        ("s3a://fleet/lake", {"AWS_ACCESS_KEY_ID": "made-up"}, {"spark.hadoop.fs.s3a.assumed.role.arn": "r"}),
    ],
)
def test_a_place_that_spark_may_see_otherwise_is_left_to_it(monkeypatch, lake, variables, conf):
    monkeypatch.setattr(os, "environ", variables)
    with pytest.raises(NeedsSpark):
        find_store(lake, SparkSettings(conf=conf))


def test_a_folder_is_found_by_its_path_or_uri(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {"SPARK_HOME": str(tmp_path)})
    for lake in (str(tmp_path), f"file://{tmp_path}", f"file:{tmp_path}/"):
        assert find_store(lake, SparkSettings()) == Store(str(tmp_path))


def test_the_morning_needs_no_java(demo_lake, copy_of, tmp_path):
    lake = copy_of(demo_lake)

    def run(*arguments):
        command = [sys.executable, "-m", "rotorwatch", *arguments, "--lake", lake.root]
        environment = os.environ | {"JAVA_HOME": str(tmp_path), "TZ": "Asia/Tokyo"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        return done.returncode, done.stdout + done.stderr

    alarm = rows(lake, "alarms", "turbine_id == 'T05'").iloc[0]
    assert run("feedback", alarm["alarm_id"], "confirmed", "--remark", "it's ${hot}")[0] == 0
    code, out = run("sql", "--format", "csv", "SELECT remark, raised_at FROM open_alarms WHERE verdict <> ''")
    assert (code, out) == (0, f"remark,raised_at\nit's ${{hot}},{alarm['raised_at']:%FT%TZ}\n")
    code, out = run("status", "T05")
    assert code == 0 and f"alarm {alarm['alarm_id']}: gearbox" in out and "it's ${hot}" in out
    assert "Spark needs Java" in run("sql", "SELECT upper(status) FROM fleet_health")[1]
    code, out = run("sql", "--engine", "quick", "SELECT upper(status) FROM fleet_health")
    assert code == 2 and "does not know this use of upper" in out
