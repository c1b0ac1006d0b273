import os
import subprocess
import sys

import pytest

from rotorwatch import open_lake
from rotorwatch.jobs.spark.session import generating_code


def simulate(tmp_path, *options, **environment):
    command = [sys.executable, "-m", "rotorwatch", "simulate", "--turbines", "1", "--days", "1", *options]
    inherited = {name: value for name, value in os.environ.items() if name != "JAVA_HOME"}
    return subprocess.run(
        command, cwd=tmp_path, env=inherited | environment, capture_output=True, text=True, check=False
    )


@pytest.mark.parametrize(("version", "message"), [(None, "Spark needs Java"), ("1.8.0_402", "is Java 8")])
def test_missing_or_old_java_says_what_to_install(tmp_path, version, message):
    if version:
        (tmp_path / "java").write_text(f"#!/bin/sh\necho 'openjdk version \"{version}\"' >&2\n")
        (tmp_path / "java").chmod(0o755)
    done = simulate(tmp_path, PATH=str(tmp_path))
    assert done.returncode == 2
    assert message in done.stderr
    assert "Install Java 17 or 21" in done.stderr


def test_a_repository_without_the_jars_names_the_settings_for_closed_networks(tmp_path):
    (tmp_path / "mirror").mkdir()
    mirror = f"spark.repository={(tmp_path / 'mirror').as_uri()}"
    done = simulate(
        tmp_path, "--set", mirror, XDG_CACHE_HOME=str(tmp_path), JAVA_TOOL_OPTIONS=f"-Duser.home={tmp_path}"
    )
    assert done.returncode == 2
    assert "set spark.repository to a Maven mirror or spark.jars" in done.stderr


def test_the_callers_session_is_used(spark, tmp_path):
    assert open_lake(tmp_path).spark is spark


def test_generating_code_ends_with_its_block_even_on_an_error(spark):
    mode = "spark.sql.codegen.factoryMode"
    with pytest.raises(ZeroDivisionError), generating_code(spark):
        inside = spark.conf.get(mode)
        raise ZeroDivisionError
    assert (inside, spark.conf.get(mode)) == ("FALLBACK", "NO_CODEGEN")
