"""The Spark session: the caller's, spark-submit's, or a quiet one on this machine."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path

import pyspark
from pyspark.sql import SparkSession

from ...udfs.core.errors import InputError
from ..settings import SparkSettings

_DELTA = {
    "spark.sql.extensions": "io.delta.sql.DeltaSparkSessionExtension",
    "spark.sql.catalog.spark_catalog": "org.apache.spark.sql.delta.catalog.DeltaCatalog",
}
# Results and speed depend on these, so they are set on a borrowed session too.
_REQUIRED = {
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.parquet.outputTimestampType": "TIMESTAMP_MICROS",
    "spark.sql.execution.arrow.pyspark.enabled": "true",
    # Under any lower limit Spark measures the batch after every row, which for columns of arrays takes
    # quadratic time. The limit on rows still bounds a batch.
    "spark.sql.execution.arrow.maxBytesPerBatch": str(2**31 - 1),
}
_CODE_MODE = "spark.sql.codegen.factoryMode"
# On little data, generating code and optimising a query take longer than running it.
_LITTLE_DATA = {
    "spark.sql.codegen.wholeStage": "false",
    _CODE_MODE: "NO_CODEGEN",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.constraintPropagation.enabled": "false",
}
_JAVA_REMEDY = (
    "Install Java 17 or 21 (Debian, Ubuntu: apt install openjdk-17-jre-headless), or set JAVA_HOME."
)
_log_path: Path | None = None


def get_spark(settings: SparkSettings, short_lived: bool = False) -> SparkSession:
    """Return a session with Delta. `short_lived` trades the JVM's peak speed for a quicker start."""
    spark = SparkSession.getActiveSession()
    if spark is None and "PYSPARK_GATEWAY_PORT" in os.environ:
        spark = SparkSession.builder.config(map=_DELTA | settings.conf).getOrCreate()
    return prepare(spark or _start(settings, short_lived))


def prepare(spark: SparkSession) -> SparkSession:
    """Check that a session has Delta, and give it the properties that results depend on."""
    try:
        spark._jvm.org.apache.spark.util.Utils.classForName("io.delta.tables.DeltaTable", False, False)  # type: ignore[union-attr]
        has_delta = "delta" in str(spark.conf.get("spark.sql.extensions", "")).lower()
    except Exception:
        has_delta = False
    if not has_delta and "DATABRICKS_RUNTIME_VERSION" not in os.environ:
        properties = " ".join(f"--conf {key}={value}" for key, value in _DELTA.items())
        raise InputError(
            f"This Spark session has no Delta Lake. Start it with --packages {delta_package()} {properties}, "
            "or check that spark.jars names Delta's jars."
        )
    for key, value in _REQUIRED.items():
        spark.conf.set(key, value)
    return spark


@contextmanager
def generating_code(spark: SparkSession) -> Iterator[None]:
    """Compile expressions even in a short-lived session, for work that has many of them for each row."""
    before = str(spark.conf.get(_CODE_MODE))
    spark.conf.set(_CODE_MODE, "FALLBACK")
    try:
        yield
    finally:
        spark.conf.set(_CODE_MODE, before)


def is_local(master: str) -> bool:
    return master.split("[")[0] == "local"


def delta_package() -> str:
    spark_line = ".".join(pyspark.__version__.split(".")[:2])
    return f"io.delta:delta-spark_{spark_line}_2.13:{version('delta-spark')}"


def spark_log() -> Path | None:
    """Return the file that holds the output of a Spark that rotorwatch started."""
    return _log_path


def cached_jars() -> list[Path]:
    """Return the fetched jars that Spark does not ship itself; none before the first start."""
    if not (_jar_cache() / "complete").exists():
        return []
    shipped = {_artifact(jar.name) for jar in (Path(pyspark.__file__).parent / "jars").glob("*.jar")}
    fetched = sorted((_jar_cache() / "jars").glob("*.jar"))
    return [jar for jar in fetched if _artifact(jar.name.partition("_")[2]) not in shipped]


def _artifact(file_name: str) -> str:
    return re.split(r"-\d", file_name)[0]


def _cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rotorwatch"


def _jar_cache() -> Path:
    return _cache() / delta_package().replace(":", "_")


def _start(settings: SparkSettings, short_lived: bool) -> SparkSession:
    global _log_path
    _require_java()
    _jar_cache().mkdir(parents=True, exist_ok=True)
    properties = _DELTA | {
        "spark.app.name": "rotorwatch",
        "spark.master": settings.master or "local[*]",
        "spark.driver.memory": settings.driver_memory,
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    local = is_local(properties["spark.master"])
    if local:
        properties |= _local_properties(short_lived)
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    properties |= _jar_properties(settings, local)
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    # The JVM can name files only in its locale's character set, and a farm's id names a folder.
    if "utf" not in (os.environ.get("LC_ALL") or os.environ.get("LC_CTYPE") or os.getenv("LANG", "")).lower():
        os.environ["LC_ALL"] = "C.UTF-8"
    _log_path = _new_log()
    try:
        with _output_to(_log_path):
            spark = SparkSession.builder.config(map=properties | settings.conf).getOrCreate()
    except Exception as error:
        log = _log_path.read_text(errors="replace")
        if "unresolved dependency" in log:
            raise InputError(
                f"Could not fetch {delta_package()}. On a closed network, set spark.repository to a Maven "
                f"mirror or spark.jars to a folder of the jars. Spark's log: {_log_path}"
            ) from None
        raise RuntimeError(f"Spark did not start: {error}\n{log[-2000:]}") from error
    if "spark.jars.packages" in properties:
        (_jar_cache() / "complete").touch()
    return spark


def _local_properties(short_lived: bool) -> dict[str, str]:
    """Delta's defaults suit a cluster; on one machine they cost seconds for every small table."""
    return {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.extraJavaOptions": "-XX:+UseParallelGC -XX:ReservedCodeCacheSize=256m"
        + (" -XX:TieredStopAtLevel=1" if short_lived else ""),
        "spark.sql.shuffle.partitions": str(os.cpu_count() or 2),
        "spark.databricks.delta.snapshotPartitions": "1",
        "spark.sql.sources.parallelPartitionDiscovery.parallelism": str(os.cpu_count() or 2),
        "spark.sql.codegen.cache.maxEntries": "2000",
        "spark.sql.artifact.isolation.enabled": "false",
        "spark.sql.ui.retainedExecutions": "1",
        "spark.sql.maxPlanStringLength": "1000",
        "spark.sql.ui.explainMode": "simple",
        "spark.python.sql.dataFrameDebugging.enabled": "false",
    } | (_LITTLE_DATA if short_lived else {})


def _jar_properties(settings: SparkSettings, local: bool) -> dict[str, str]:
    jars = [jar for entry in settings.jars for jar in _jars_at(Path(entry).expanduser())] or cached_jars()
    if jars and local:
        return {"spark.driver.extraClassPath": os.pathsep.join(map(str, jars))}
    if jars:
        return {"spark.jars": ",".join(map(str, jars))}
    properties = {"spark.jars.packages": delta_package(), "spark.jars.ivy": str(_jar_cache())}
    if settings.repository:
        os.environ["DEFAULT_ARTIFACT_REPOSITORY"] = settings.repository
    return properties


def _jars_at(path: Path) -> list[Path]:
    jars = sorted(path.glob("*.jar")) if path.is_dir() else [path]
    if not jars or not jars[0].is_file():
        raise InputError(f"spark.jars: there is no jar at {path}. Name jar files, or folders that hold them.")
    return [jar.resolve() for jar in jars]


def _require_java() -> None:
    home = os.environ.get("JAVA_HOME")
    java = shutil.which("java", path=str(Path(home) / "bin") if home else None)
    if java is None:
        where = f"JAVA_HOME ({home})" if home else "the PATH"
        raise InputError(f"Spark needs Java, and there is none in {where}. {_JAVA_REMEDY}")
    answer = subprocess.run([java, "-version"], capture_output=True, text=True, check=False)
    found = re.search(r'version "(?:1\.)?(\d+)', answer.stderr)
    if answer.returncode or (found and int(found[1]) < 17):
        raise InputError(f"{java} is {f'Java {found[1]}' if found else 'not working'}. {_JAVA_REMEDY}")


def _new_log(keep: int = 20) -> Path:
    folder = _cache() / "logs"
    folder.mkdir(exist_ok=True)
    for old in sorted(folder.glob("spark-*.log"))[:-keep]:
        old.unlink(missing_ok=True)
    handle, name = tempfile.mkstemp(".log", f"spark-{time.strftime('%Y%m%d-%H%M%S')}-", folder)
    os.close(handle)
    return Path(name)


@contextmanager
def _output_to(path: Path) -> Iterator[None]:
    """Point this process's stdout and stderr at a file. A JVM started meanwhile keeps writing there."""
    sys.stdout.flush()
    sys.stderr.flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with path.open("ab") as log:
            for stream in saved:
                os.dup2(log.fileno(), stream)
        yield
    finally:
        for stream, original in saved.items():
            os.dup2(original, stream)
            os.close(original)
