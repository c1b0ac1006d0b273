"""An Airflow 3 DAG: run the night, then fail a task of its own if there are new critical alarms."""

import json
import os
import subprocess
from datetime import UTC, datetime, timedelta
from typing import Any

from airflow.sdk import DAG, task

COMMAND = ["/opt/rotorwatch/deploy/nightly.sh", "--config", "/etc/rotorwatch.yaml"]
ENVIRONMENT = {
    "PYSPARK_PYTHON": "/opt/rotorwatch/bin/python",
    "SPARK_MASTER": "spark://spark-master:7077",
    "ROTORWATCH_LAKE": "/mnt/lake",
}


@task(retries=2, retry_delay=timedelta(minutes=15))
def nightly(ti: Any = None) -> None:
    """A night that fails has a summary too, and its alarms stay new for the retry."""
    night = subprocess.run(COMMAND, env=os.environ | ENVIRONMENT, stdout=subprocess.PIPE, text=True)
    print(night.stdout)
    for line in night.stdout.split("\n"):
        if line.startswith('{"run_id"'):
            ti.xcom_push("summary", json.loads(line))
    night.check_returncode()


@task(trigger_rule="all_done")
def alert_on_critical_alarms(ti: Any = None) -> None:
    summary = ti.xcom_pull(task_ids="nightly", key="summary") or {"alarms": []}
    if critical := [alarm for alarm in summary["alarms"] if alarm["severity"] == "critical"]:
        raise RuntimeError("\n".join(f"{a['farm_id']} {a['turbine_id']}: {a['evidence']}" for a in critical))


@task
def succeeded() -> None:
    """Airflow judges a run by its last tasks, and the alert may succeed after a night that failed."""


# rotorwatch catches up missed nights itself, and a retry resumes where the failure left off.
with DAG(
    "rotorwatch",
    schedule="30 2 * * *",
    start_date=datetime(2026, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,
):
    nightly() >> [alert_on_critical_alarms(), succeeded()]
