"""Hadoop's mini-cluster, which needs a JDK."""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from .processes import started, wait_until
from .spark_tools import QUICK_JVM, SPARK_HOME, fetched, free_port

PACKAGES = ["org.apache.hadoop:hadoop-client-minicluster:3.5.0", "org.mockito:mockito-core:4.11.0"]
# The name node knows its data node by loopback, which is of no use to a client on another host.
CLIENT = {"dfs.client.use.datanode.hostname": "true", "dfs.replication": 1}


@contextmanager
def hdfs(folder, address="127.0.0.1", launcher=()):
    """Yield its `uri`, and a `shell` for Hadoop's commands. Both it and they run behind `launcher`."""
    port = free_port()
    uri = f"hdfs://{address}:{port}"
    (folder / "core-site.xml").write_text("<configuration/>")
    classes = [folder, SPARK_HOME / "jars" / "*", *fetched("hdfs", PACKAGES)]
    java = [*launcher, "java", *QUICK_JVM.split(), "-cp", os.pathsep.join(map(str, classes))]

    def shell(*arguments):
        options = [f"-D{name}={value}" for name, value in CLIENT.items()]
        command = [*java, "org.apache.hadoop.fs.FsShell", *options, "-fs", uri, *arguments]
        subprocess.run(command, check=True, env=os.environ | {"LC_ALL": "C.UTF-8"})

    server = [*java, Path(__file__).with_name("MiniHdfs.java"), folder / "blocks", address, port]
    with started(server, folder / "hdfs.log", cwd=folder) as cluster:
        wait_until(lambda: "HDFS is up" in cluster.log.read_text(), cluster)
        yield SimpleNamespace(uri=uri, shell=shell)
