"""The scheduling examples, as far as they can be checked without their schedulers."""

import json
import os
import shlex
import subprocess

import kubernetes_validate
import pytest
import typer
import yaml
from databricks.sdk.service.jobs import JobSettings

from rotorwatch.jobs.cli import app
from rotorwatch.jobs.settings import load_settings
from rotorwatch.jobs.spark.jars import delta_package
from support.shared import CHECKOUT
from support.spark_tools import SPARK_HOME

DEPLOY = CHECKOUT / "conf" / "deploy"


def parsed(arguments):
    command = typer.main.get_command(app).commands[arguments[0]]
    options = command.make_context(arguments[0], arguments[1:]).params
    load_settings(overrides=options["overrides"] or ())
    return options


def test_the_cron_line_submits_a_night_with_this_sparks_delta(tmp_path):
    (tmp_path / "spark-submit").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "spark-submit").chmod(0o755)
    *settings, line = (n for n in (DEPLOY / "crontab").read_text().splitlines() if n and n[0] != "#")
    environment = dict(n.split("=", 1) for n in settings) | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    _, *arguments = shlex.split(line.split(maxsplit=5)[5].split(" >")[0])
    submitted = subprocess.check_output(
        [DEPLOY / "nightly.sh", *arguments], env=environment, text=True
    ).split("\n")
    assert delta_package() in submitted
    assert parsed(submitted[submitted.index(str(DEPLOY / "submit.py")) + 1 : -1])["as_json"]


def databricks_job():
    return json.loads((DEPLOY / "databricks_job.json").read_text())


def cron_job():
    return yaml.safe_load((DEPLOY / "kubernetes.yaml").read_text())


def databricks_arguments():
    return databricks_job()["tasks"][0]["spark_python_task"]["parameters"]


def submit_arguments():
    return cron_job()["spec"]["jobTemplate"]["spec"]["template"]["spec"]["containers"][0]["args"]


def kubernetes_arguments():
    return submit_arguments()[submit_arguments().index("nightly") :]


def test_databricks_sdk_knows_every_field_and_value_of_the_job():
    """It drops what it does not know."""
    job = databricks_job()
    assert JobSettings.from_dict(job).as_dict() == job
    job["tasks"][0]["new_cluster"]["workers"] = 2
    assert JobSettings.from_dict(job).as_dict() != job


def test_the_cron_job_fits_the_schema_of_kubernetes():
    manifest = cron_job()
    kubernetes_validate.validate(manifest, "1.33", strict=True)
    manifest["spec"]["timezone"] = "UTC"
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(manifest, "1.33", strict=True)


def test_the_cron_job_brings_this_sparks_delta_and_s3_connector():
    hadoop = next(SPARK_HOME.glob("jars/hadoop-client-api-*.jar")).stem.rpartition("-")[2]
    assert f"--packages={delta_package()},org.apache.hadoop:hadoop-aws:{hadoop}" in submit_arguments()


@pytest.mark.parametrize("arguments", [databricks_arguments, kubernetes_arguments])
def test_the_job_passes_arguments_that_nightly_takes(arguments):
    assert parsed(arguments())["lake"].endswith("://example-bucket/rotorwatch")
