"""HDFS as the default file system, on Hadoop's mini-cluster. `make test-hdfs` runs it, and needs a JDK."""

import os
import subprocess
from pathlib import Path

import pytest

from support.processes import started, wait_until
from support.spark_tools import SPARK_HOME, fetched, free_port
from support.whole_job import assert_like_local_mode, run_commands, whole_job, write_exports

pytestmark = pytest.mark.hdfs

PACKAGES = ["org.apache.hadoop:hadoop-client-minicluster:3.5.0", "org.mockito:mockito-core:4.11.0"]


def test_the_whole_job_on_paths_with_no_scheme_gives_local_modes_tables(story, tmp_path):
    port = free_port()
    address = f"hdfs://127.0.0.1:{port}"
    (tmp_path / "core-site.xml").write_text("<configuration/>")
    classes = [tmp_path, SPARK_HOME / "jars" / "*", *fetched("hdfs", PACKAGES)]
    java = ["java", "-cp", os.pathsep.join(map(str, classes))]

    def hdfs(*arguments):
        shell = [*java, "org.apache.hadoop.fs.FsShell", "-fs", address, *arguments]
        subprocess.run(shell, check=True, env=os.environ | {"LC_ALL": "C.UTF-8"})

    server = [*java, Path(__file__).with_name("MiniHdfs.java"), tmp_path / "blocks", port]
    with started(server, tmp_path / "hdfs.log", cwd=tmp_path) as cluster:
        wait_until(lambda: "HDFS is up" in cluster.log.read_text(), cluster)
        hdfs("-put", write_exports(tmp_path / "exports"), "/fleet-exports")
        options = ["--set", f"spark.conf.spark.hadoop.fs.defaultFS={address}"]
        printed = run_commands(whole_job(story, "/fleet-lake", "/fleet-exports", tmp_path, options), tmp_path)
        hdfs("-get", "/fleet-lake", tmp_path / "lake")
    assert not Path("/fleet-lake").exists()
    assert_like_local_mode(story, printed, tmp_path / "lake", tmp_path)
