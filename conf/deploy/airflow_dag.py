"""An Airflow 3 DAG: run the night, then fail a task of its own if there are new critical alarms."""

import json
from datetime import UTC, datetime, timedelta

from airflow.providers.standard.operators.bash import BashOperator
from airflow.sdk import DAG, task


@task(retries=0)
def alert_on_critical_alarms(summary: str) -> None:
    critical = [alarm for alarm in json.loads(summary)["alarms"] if alarm["severity"] == "critical"]
    if critical:
        raise RuntimeError("\n".join(f"{a['farm_id']} {a['turbine_id']}: {a['evidence']}" for a in critical))


# rotorwatch catches up missed nights itself, and a retry resumes where the failure left off.
with DAG(
    "rotorwatch",
    schedule="30 2 * * *",
    start_date=datetime(2026, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,
    default_args={"retries": 2, "retry_delay": timedelta(minutes=15)},
):
    night = BashOperator(
        task_id="nightly",
        # The task's result is the last line of output, so Spark's log goes to a file.
        bash_command="/opt/rotorwatch/deploy/nightly.sh --config /etc/rotorwatch.yaml "
        "2>/var/log/rotorwatch/spark.log",
        env={"SPARK_MASTER": "spark://spark-master:7077", "ROTORWATCH_LAKE": "/mnt/lake"},
        append_env=True,
    )
    alert_on_critical_alarms(night.output)
