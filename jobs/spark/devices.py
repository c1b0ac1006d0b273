"""Asking Spark for a GPU, and finding the one that it gave."""

import json
from pathlib import Path

import pyspark
from pyspark import TaskContext
from pyspark.resource import ResourceProfile, ResourceProfileBuilder, TaskResourceRequests
from pyspark.sql import SparkSession

from ...udfs.learning.settings import TrainingSettings
from .kinds import setting

_STAGE_LEVEL_MASTERS = ("spark://", "local-cluster", "yarn", "k8s://")


def executors_have_gpus(spark: SparkSession) -> bool:
    return float(setting(spark, "spark.executor.resource.gpu.amount", "0")) > 0


def training_profile(spark: SparkSession, settings: TrainingSettings) -> ResourceProfile | None:
    """Return a request for a share of a GPU for one stage, where executors have GPUs and allow it.

    Under dynamic allocation a profile gets executors of its own. It would wait for ever for the GPUs that
    the others hold, since Delta's cached log keeps those alive. So tasks use their executor's GPU there.
    """
    if (
        settings.device == "cpu"
        or not executors_have_gpus(spark)
        or not setting(spark, "spark.master").startswith(_STAGE_LEVEL_MASTERS)
        or setting(spark, "spark.dynamicAllocation.enabled").lower() == "true"
        or pyspark.__version__.startswith("3.")  # whose DataFrames take no profile
    ):
        return None
    cpus = int(setting(spark, "spark.task.cpus", "1"))
    request = TaskResourceRequests().cpus(cpus).resource("gpu", 1 / settings.tasks_per_gpu)
    return ResourceProfileBuilder().require(request).build


def task_gpu(or_executors: bool = False) -> str | None:
    """Return the address of the GPU that Spark gave the running task, or else of one of its executor's."""
    context = TaskContext.get()
    if context is None:
        return None
    if (gpu := context.resources().get("gpu")) and gpu.addresses:
        return gpu.addresses[0]
    addresses = _executor_gpus() if or_executors else []
    return addresses[context.partitionId() % len(addresses)] if addresses else None


def _executor_gpus() -> list[str]:
    """A standalone worker lists them in the executor's folder. A container sees only its own, from 0."""
    for folder in (Path.cwd(), Path.cwd().parent):
        for listing in folder.glob("resource-executor-*.json"):
            for resource in json.loads(listing.read_text()):
                if resource["id"]["resourceName"] == "gpu":
                    return resource["addresses"]
    return ["0"]
