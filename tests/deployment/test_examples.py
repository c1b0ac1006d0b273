"""The scheduling examples, as far as they can be checked without their schedulers."""

import json
import os
import shlex
import subprocess

import pytest
import typer
import yaml

from rotorwatch.jobs.cli import app
from rotorwatch.jobs.settings import load_settings
from rotorwatch.jobs.spark.jars import delta_package
from support.shared import CHECKOUT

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


def databricks_arguments():
    return json.loads((DEPLOY / "databricks_job.json").read_text())["tasks"][0]["spark_python_task"][
        "parameters"
    ]


def kubernetes_arguments():
    pod = yaml.safe_load((DEPLOY / "kubernetes.yaml").read_text())["spec"]["jobTemplate"]["spec"]["template"]
    arguments = pod["spec"]["containers"][0]["args"]
    return arguments[arguments.index("nightly") :]


@pytest.mark.parametrize("arguments", [databricks_arguments, kubernetes_arguments])
def test_the_job_passes_arguments_that_nightly_takes(arguments):
    assert parsed(arguments())["lake"].endswith("://example-bucket/rotorwatch")
