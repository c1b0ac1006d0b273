"""The wheel under spark-submit on a standalone cluster, where one executor is killed as it trains."""

import json
import os
import re
import signal
import time
from contextlib import ExitStack
from pathlib import Path

import pyspark
import pytest

from rotorwatch.jobs.spark.jars import cached_jars
from support.fleet import day
from support.lakes import assert_same_results, rows
from support.processes import assert_succeeds, descendants, night_options, started, wait_until
from support.shared import CHECKOUT
from support.story import FIRST

pytestmark = pytest.mark.slow

SPARK_HOME = Path(pyspark.__file__).parent
QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


def start_cluster(stack, folder, environment):
    """Start a master and two workers, each with one made-up GPU. Return the address and the workers."""

    def daemon(role, name, options, *arguments):
        command = [SPARK_HOME / "bin" / "spark-class", f"org.apache.spark.deploy.{role.lower()}.{role}"]
        command += ["--host", "127.0.0.1", "--port", "0", "--webui-port", "0", *arguments]
        own = environment | {"SPARK_DAEMON_JAVA_OPTS": f"{QUICK_JVM} {options}"}
        return stack.enter_context(started(command, folder / f"{name}.log", env=own, cwd=folder))

    master = daemon("Master", "master", "-Dspark.master.rest.enabled=false")
    wait_until(lambda: "I have been elected leader" in master.log.read_text(), master)
    port = re.search(r"service 'sparkMaster' on port (\d+)", master.log.read_text())[1]
    address, workers = f"spark://127.0.0.1:{port}", []
    for gpu in ("3", "5"):
        script = folder / f"find_gpu_{gpu}.sh"
        script.write_text(f"#!/bin/sh\necho '{json.dumps({'name': 'gpu', 'addresses': [gpu]})}'\n")
        script.chmod(0o755)
        gpus = f"-Dspark.worker.resource.gpu.amount=1 -Dspark.worker.resource.gpu.discoveryScript={script}"
        size = ["--cores", "1", "--memory", "2g", "--work-dir", folder / f"work{gpu}"]
        workers.append(daemon("Worker", f"worker{gpu}", gpus, *size, address))
    return address, workers


def events(folder, kind):
    lines = [
        line
        for log in folder.iterdir()
        if log.name.startswith("app")
        for line in log.read_text().splitlines(True)
    ]
    return [json.loads(line) for line in lines if f'"SparkListener{kind}"' in line and line.endswith("\n")]


def gpu_jobs(folder):
    starts = events(folder, "JobStart")
    return [job for job in starts if any(stage["Resource Profile Id"] for stage in job["Stage Infos"])]


@pytest.fixture(scope="module")
def night(story, copy_of, wheel_bin, tmp_path_factory):
    lake, folder = copy_of(story(None)), tmp_path_factory.mktemp("cluster")
    (logs := folder / "events").mkdir()
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
        "SPARK_HOME": str(SPARK_HOME),
        "SPARK_CONF_DIR": str(folder),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "PYSPARK_PYTHON": str(wheel_bin / "python"),
        "ROTORWATCH_LAKE": Path(lake.root).as_uri(),
    }
    properties = {
        "spark.jars": ",".join(map(str, cached_jars())),
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.driver.extraJavaOptions": QUICK_JVM,
        "spark.executor.extraJavaOptions": QUICK_JVM,
        "spark.executor.cores": 1,
        "spark.executor.resource.gpu.amount": 1,
        "spark.locality.wait": 0,
        "spark.sql.shuffle.partitions": 2,
        "spark.databricks.delta.snapshotPartitions": 1,
        "spark.sql.codegen.cache.maxEntries": 2000,
        "spark.sql.ui.explainMode": "simple",
        "spark.eventLog.enabled": "true",
        "spark.eventLog.dir": logs.as_uri(),
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
    }
    (folder / "spark-defaults.conf").write_text(
        "".join(f"{key} {value}\n" for key, value in properties.items())
    )
    with ExitStack() as stack:
        address, workers = start_cluster(stack, folder, environment)
        submit = [
            SPARK_HOME / "bin" / "spark-submit",
            "--master",
            address,
            CHECKOUT / "conf/deploy/submit.py",
        ]
        command = [*submit, *night_options(lake, day(FIRST), folder), "--json"]
        driver = stack.enter_context(started(command, folder / "driver.log", env=environment, cwd=folder))
        wait_until(lambda: time.sleep(1) or gpu_jobs(logs), driver)
        time.sleep(0.5)
        for pid in descendants(workers[0].pid):
            os.kill(pid, signal.SIGKILL)
        return lake, logs, json.loads(assert_succeeds(driver).splitlines()[-1])


def test_the_cluster_gives_local_modes_tables_though_an_executor_died(night, story):
    lake, logs, summary = night
    assert "ExecutorLostFailure" in {task["Task End Reason"]["Reason"] for task in events(logs, "TaskEnd")}
    assert_same_results(
        lake, story(FIRST), ("data_quality", "similarity", "models", "scores", "turbine_health")
    )
    assert (summary["status"], summary["turbines"]) == ("succeeded", 6)


def test_only_training_holds_a_share_of_a_gpu_and_falls_back_on_the_cpu(night):
    lake, logs, _ = night
    requests = [profile["Task Resource Requests"] for profile in events(logs, "ResourceProfileAdded")]
    assert [request["gpu"]["Amount"] for request in requests if "gpu" in request] == [0.25]
    assert len(gpu_jobs(logs)) == 1
    models = rows(lake, "models")
    assert set(models.query("role == 'own'")["gpu_address"]) <= {"3", "5"}
    assert models.query("role == 'scoring'")["gpu_address"].isna().all()
    assert set(models["device"]) == {"cpu"}
