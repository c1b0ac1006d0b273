"""Spark's own programs, for tests that start a cluster or a server."""

import os
import socket
import subprocess
import sys
from pathlib import Path

import pyspark

from rotorwatch.jobs.spark.jars import cache_folder, not_shipped

SPARK_HOME = Path(pyspark.__file__).parent
SUBMIT = SPARK_HOME / "bin" / "spark-submit"
QUICK_JVM = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
# For a few rows on two cores.
SMALL = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.driver.extraJavaOptions": QUICK_JVM,
    "spark.sql.shuffle.partitions": 2,
    "spark.sql.sources.parallelPartitionDiscovery.parallelism": 2,
    "spark.databricks.delta.snapshotPartitions": 1,
    "spark.sql.codegen.cache.maxEntries": 2000,
    "spark.sql.codegen.wholeStage": "false",
    "spark.sql.ui.explainMode": "simple",
    "spark.sql.maxPlanStringLength": 1000,
}


def spark_environment(folder, properties, python=sys.executable):
    """Return the variables under which Spark's programs stay on loopback and have these defaults."""
    (folder / "spark-defaults.conf").write_text(
        "".join(f"{k} {v}\n" for k, v in (SMALL | properties).items())
    )
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | {
        "SPARK_HOME": str(SPARK_HOME),
        "SPARK_CONF_DIR": str(folder),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "PYSPARK_PYTHON": str(python),
        "LC_ALL": "C.UTF-8",
    }


def free_port():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        return listener.getsockname()[1]


def fetched(name, packages, excluded=()):
    """Return the jars of Maven packages, which are fetched once."""
    folder = cache_folder() / f"test-{name}"
    if not (folder / "complete").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "nothing.py").touch()
        command = [SUBMIT, "--packages", ",".join(packages), "--conf", f"spark.jars.ivy={folder}"]
        command += ["--exclude-packages", ",".join(excluded)] if excluded else []
        subprocess.run([*command, folder / "nothing.py"], env=spark_environment(folder, {}), check=True)
        (folder / "complete").touch()
    return not_shipped(folder / "jars")
