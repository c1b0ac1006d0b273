"""Which device trains: the GPU that Spark gave the task, or the CPU."""

from pyspark import TaskContext
from pyspark.resource import ResourceProfile, ResourceProfileBuilder, TaskResourceRequests
from pyspark.sql import SparkSession

from ...udfs.core.errors import InputError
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


def choose_device(wanted: str, address: str | None, whole_machine: bool) -> str:
    """Return torch's name for the device. Only in local mode may a task take a GPU it was not given."""
    import torch

    if wanted == "cpu":
        return "cpu"
    if torch.cuda.is_available() and (address is not None or whole_machine):
        # A container that sees only its own GPU numbers it 0, whatever the host calls it.
        index = int(address) if address and address.isdecimal() else 0
        return f"cuda:{index if index < torch.cuda.device_count() else 0}"
    if wanted == "auto":
        return "cpu"
    cause = (
        "Spark gave the task no GPU" if torch.cuda.is_available() else "torch finds no GPU on the executor"
    )
    raise InputError(
        f"training.device is cuda, but {cause}. Give executors a GPU (docs/cluster.md), "
        "or set training.device=auto to fall back on the CPU."
    )
