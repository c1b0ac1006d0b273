"""HDFS as the default file system, on Hadoop's mini-cluster. `make test-hdfs` runs it, and needs a JDK."""

from pathlib import Path

import pytest

from support.hdfs import hdfs
from support.whole_job import assert_like_local_mode, run_commands, whole_job, write_exports

pytestmark = pytest.mark.hdfs


def test_the_whole_job_on_paths_with_no_scheme_gives_local_modes_tables(story, tmp_path):
    with hdfs(tmp_path) as files:
        files.shell("-put", write_exports(tmp_path / "exports"), "/fleet-exports")
        options = ["--set", f"spark.conf.spark.hadoop.fs.defaultFS={files.uri}"]
        printed = run_commands(whole_job(story, "/fleet-lake", "/fleet-exports", tmp_path, options), tmp_path)
        files.shell("-get", "/fleet-lake", tmp_path / "lake")
    assert not Path("/fleet-lake").exists()
    assert_like_local_mode(story, printed, tmp_path / "lake", tmp_path)
