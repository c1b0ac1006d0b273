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

    Args:
        path: The lake. It need not exist yet.
        config: Presets or YAML files; later ones win.
        overrides: Settings as `key=value`, which win over those.
        spark: A session with Delta. Unset: the active one, or else a new one on this machine.
    """
    settings = load_settings(config, overrides)
    return Lake(prepare(spark) if spark else get_spark(settings.spark), path, settings)
