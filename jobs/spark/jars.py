"""The Sparks that are supported, and finding Delta's jars for them."""

import os
import re
from pathlib import Path

import pyspark

from ...udfs.core.errors import InputError
from ..settings import SparkSettings
from .kinds import line_of

_DELTA_PACKAGES = {
    "3.5": "io.delta:delta-spark_2.12:3.3.3",
    "4.0": "io.delta:delta-spark_4.0_2.13:4.4.1",
    "4.1": "io.delta:delta-spark_4.1_2.13:4.4.1",
    "4.2": "io.delta:delta-spark_4.2_2.13:4.4.1",
}


def delta_package(spark_version: str = pyspark.__version__) -> str:
    """Return the Maven name of the Delta that goes with a Spark, or refuse that Spark."""
    if package := _DELTA_PACKAGES.get(line_of(spark_version)):
        return package
    raise InputError(
        f"This is Spark {spark_version}, and rotorwatch runs on Spark {', '.join(_DELTA_PACKAGES)}. "
        "Choose a runtime with one of those; docs/cluster.md lists them."
    )


def cached_jars() -> list[Path]:
    """Return the fetched jars that Spark does not ship itself; none before the first start."""
    return not_shipped(jar_cache() / "jars") if (jar_cache() / "complete").exists() else []


def not_shipped(folder: Path) -> list[Path]:
    """Return the jars that Ivy put in a folder, less those of which Spark has its own version."""
    shipped = {_artifact(jar.name) for jar in (Path(pyspark.__file__).parent / "jars").glob("*.jar")}
    fetched = sorted(folder.glob("*.jar"))
    return [jar for jar in fetched if _artifact(jar.name.partition("_")[2]) not in shipped]


def _artifact(file_name: str) -> str:
    return re.split(r"-\d", file_name)[0]


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rotorwatch"


def jar_cache() -> Path:
    return cache_folder() / delta_package().replace(":", "_")


def jar_properties(settings: SparkSettings, local: bool) -> dict[str, str]:
    jars = [jar for entry in settings.jars for jar in _jars_at(Path(entry).expanduser())] or cached_jars()
    if jars and local:
        return {"spark.driver.extraClassPath": os.pathsep.join(map(str, jars))}
    if jars:
        return {"spark.jars": ",".join(map(str, jars))}
    properties = {"spark.jars.packages": delta_package(), "spark.jars.ivy": str(jar_cache())}
    if settings.repository:
        os.environ["DEFAULT_ARTIFACT_REPOSITORY"] = settings.repository
    return properties


def _jars_at(path: Path) -> list[Path]:
    jars = sorted(path.glob("*.jar")) if path.is_dir() else [path]
    if not jars or not jars[0].is_file():
        raise InputError(f"spark.jars: there is no jar at {path}. Name jar files, or folders that hold them.")
    return [jar.resolve() for jar in jars]
