"""Opening a lake from a program or notebook."""

from collections.abc import Sequence
from pathlib import Path

from pyspark.sql import SparkSession

from ..settings import load_settings
from ..spark.session import get_spark, prepare
from .storage import Lake


def open_lake(
    path: str | Path,
    config: Sequence[str | Path] = (),
    overrides: Sequence[str] = (),
    spark: SparkSession | None = None,
) -> Lake:
    """Open a folder or URI, with settings as `--config` and `--set` give them.

    It uses `spark`, or else the active session, or else starts one on this machine.
    """
    settings = load_settings(config, overrides)
    return Lake(prepare(spark) if spark else get_spark(settings.spark), path, settings)
