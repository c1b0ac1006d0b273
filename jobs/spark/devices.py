"""Asking Spark for a GPU, and finding the one that it gave."""

from pyspark import TaskContext
from pyspark.resource import ResourceProfile, ResourceProfileBuilder, TaskResourceRequests
from pyspark.sql import SparkSession

from ...udfs.learning.settings import TrainingSettings

_STAGE_LEVEL_MASTERS = ("spark://", "local-cluster", "yarn", "k8s://")


def training_profile(spark: SparkSession, settings: TrainingSettings) -> ResourceProfile | None:
    """Return a request for a share of a GPU for one stage, where executors have GPUs and allow it."""
    context = spark.sparkContext
    gpus = float(context.getConf().get("spark.executor.resource.gpu.amount") or 0)
    if settings.device == "cpu" or not gpus or not str(context.master).startswith(_STAGE_LEVEL_MASTERS):
        return None
    cpus = int(context.getConf().get("spark.task.cpus") or 1)
    request = TaskResourceRequests().cpus(cpus).resource("gpu", 1 / settings.tasks_per_gpu)
    return ResourceProfileBuilder().require(request).build


def task_gpu() -> str | None:
    """Return the address of the running task's GPU, if Spark gave it one."""
    context = TaskContext.get()
    gpu = context.resources().get("gpu") if context else None
    return gpu.addresses[0] if gpu and gpu.addresses else None
