"""A standalone cluster of two workers, each with one made-up GPU."""

import json
import re
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from rotorwatch.jobs.spark.jars import cached_jars

from .processes import started, wait_until
from .spark_tools import QUICK_JVM, SPARK_HOME, SUBMIT, spark_environment

GPUS = ("3", "5")


def cluster_defaults(logs):
    """Return the properties under which every executor gets tasks, and `events` can read `logs`."""
    return {
        "spark.jars": ",".join(map(str, cached_jars())),
        "spark.executor.extraJavaOptions": QUICK_JVM,
        "spark.executor.cores": 1,
        "spark.locality.wait": 0,
        "spark.eventLog.enabled": "true",
        "spark.eventLog.dir": logs.as_uri(),
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
    }


def daemon_command(role, address, *arguments):
    """`role` is Master or Worker."""
    program = [SPARK_HOME / "bin" / "spark-class", f"org.apache.spark.deploy.{role.lower()}.{role}"]
    return [*program, "--host", address, "--port", "0", "--webui-port", "0", *arguments]


def master_url(master, address):
    """Wait until the master's process takes workers, and return where."""
    wait_until(lambda: "I have been elected leader" in master.log.read_text(), master)
    port = re.search(r"service 'sparkMaster' on port (\d+)", master.log.read_text())[1]
    return f"spark://{address}:{port}"


@contextmanager
def standalone(folder, python, properties):
    """Yield the `submit` command, its `environment`, the `workers`, and the folder of event `logs`."""
    (logs := folder / "events").mkdir()
    defaults = cluster_defaults(logs) | {"spark.executor.resource.gpu.amount": 1}
    environment = spark_environment(folder, defaults | properties, python)

    def daemon(role, name, options, *arguments):
        command = daemon_command(role, "127.0.0.1", *arguments)
        own = environment | {"SPARK_DAEMON_JAVA_OPTS": f"{QUICK_JVM} {options}"}
        return stack.enter_context(started(command, folder / f"{name}.log", env=own, cwd=folder))

    with ExitStack() as stack:
        master = daemon("Master", "master", "-Dspark.master.rest.enabled=false")
        address, workers = master_url(master, "127.0.0.1"), []
        for gpu in GPUS:
            script = folder / f"find_gpu_{gpu}.sh"
            script.write_text(f"#!/bin/sh\necho '{json.dumps({'name': 'gpu', 'addresses': [gpu]})}'\n")
            script.chmod(0o755)
            gpus = (
                f"-Dspark.worker.resource.gpu.amount=1 -Dspark.worker.resource.gpu.discoveryScript={script}"
            )
            size = ["--cores", "1", "--memory", "2g", "--work-dir", folder / f"work{gpu}"]
            workers.append(daemon("Worker", f"worker{gpu}", gpus, *size, address))
        submit = [SUBMIT, "--master", address]
        yield SimpleNamespace(submit=submit, environment=environment, workers=workers, logs=logs)


def events(folder, kind):
    lines = [line for log in folder.glob("app*") for line in log.read_text().splitlines(True)]
    return [json.loads(line) for line in lines if f'"SparkListener{kind}"' in line and line.endswith("\n")]
