import os
import shutil
import subprocess
import sys
import time

import pytest

from rotorwatch.jobs.spark.class_archive import ClassArchive
from rotorwatch.jobs.spark.jars import cached_jars

WRITE = """
import sys
from rotorwatch.jobs.settings import SparkSettings
from rotorwatch.jobs.spark.session import get_spark

spark = get_spark(SparkSettings(jars=sys.argv[1:]), short_lived=True)
spark.range(1).write.format("delta").mode("append").save("table")
"""


def wait_for_the_builder(folder):
    deadline = time.monotonic() + 900  # only so that a hung test ends
    while not list(folder.rglob("tried")):
        assert time.monotonic() < deadline
        time.sleep(0.1)


@pytest.mark.slow
@pytest.mark.long
def test_a_later_start_takes_deltas_classes_from_the_archive(spark, tmp_path):
    environment = os.environ | {
        "XDG_CACHE_HOME": str(tmp_path / "a cache"),
        "JAVA_TOOL_OPTIONS": "-Xlog:class+load:file=loaded.log",
    }

    def source_of_delta():
        subprocess.run(
            [sys.executable, "-c", WRITE, *cached_jars()], env=environment, cwd=tmp_path, check=True
        )
        return (tmp_path / "loaded.log").read_text().partition(".delta.DeltaLog source: ")[2].split("\n")[0]

    assert source_of_delta().endswith(".jar")
    assert source_of_delta().endswith(".jar")
    wait_for_the_builder(tmp_path)
    assert source_of_delta() == "shared objects file"


def test_a_java_that_cannot_build_one_is_asked_once(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    (jar := tmp_path / "delta.jar").touch()
    archive = ClassArchive(shutil.which("false"), str(jar))
    listing = archive.java_option().strip('"').removeprefix("-XX:DumpLoadedClassList=")
    archive.note_class_path(str(jar))
    (tmp_path / listing).write_text("org/apache/spark/sql/delta/hooks/CheckpointHook\n")
    assert archive.java_option() == ""
    wait_for_the_builder(tmp_path)
    assert archive.java_option() == ""
