"""An archive of the JVM's loaded classes, with which Spark starts in half the time on this machine.

One start lists the classes that it loads, and a later one has them archived in the background, which takes
a minute. So a machine that lives for one run builds none. A JVM passes over one that does not fit its jars.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import pyspark

from .jars import cache_folder

_KEPT = 3  # one for each environment, of about 200 MB
_SIGN_OF_A_WRITE = b"org/apache/spark/sql/delta/hooks/"
_CLASS_PATH_VARIABLES = ("SPARK_CONF_DIR", "HADOOP_CONF_DIR", "SPARK_DIST_CLASSPATH")
_ARCHIVE, _CLASS_PATH, _TRIED = "spark.jsa", "class_path", "tried"


class ClassArchive:
    def __init__(self, java: str, jars: str) -> None:
        home = Path(os.environ.get("SPARK_HOME") or Path(pyspark.__file__).parent)
        files = [Path(java), *sorted(home.glob("jars/*.jar")), *map(Path, jars.split(os.pathsep))]
        identity = [(str(file.resolve()), file.stat().st_mtime) for file in files]
        key = repr([identity, *map(os.environ.get, _CLASS_PATH_VARIABLES)])
        self._java = java
        self._folder = cache_folder() / "classes" / hashlib.sha256(key.encode()).hexdigest()[:16]

    def java_option(self) -> str:
        """Return the option for the coming start, and have the archive built if its time has come."""
        folder = self._folder
        with suppress(OSError):  # it is only a saving
            folder.mkdir(parents=True, exist_ok=True)
            folder.touch()
            if (folder / _ARCHIVE).exists():
                return f'"-XX:SharedArchiveFile={folder / _ARCHIVE}"'
            if (folder / _TRIED).exists():
                return ""
            if not ((folder / _CLASS_PATH).exists() and _SIGN_OF_A_WRITE in _longest_list(folder)):
                return f'"-XX:DumpLoadedClassList={folder / uuid.uuid4().hex}.list"'
            builder, nowhere = [sys.executable, "-m", __name__, self._java, str(folder)], subprocess.DEVNULL
            subprocess.Popen(builder, stdin=nowhere, stdout=nowhere, stderr=nowhere)
        return ""

    def note_class_path(self, class_path: str) -> None:
        with suppress(OSError):
            if not (self._folder / _CLASS_PATH).exists():
                (self._folder / _CLASS_PATH).write_text(class_path)


def _longest_list(folder: Path) -> bytes:
    """Return its whole lines, since its JVM may still be writing, and drop the other lists."""
    lists = sorted(folder.glob("*.list"), key=lambda file: file.stat().st_size)
    for shorter in lists[:-1]:
        shorter.unlink(missing_ok=True)
    return lists[-1].read_bytes().rpartition(b"\n")[0] if lists else b""


def _build(java: str, folder: Path) -> None:
    with (folder / "lock").open("a") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if (folder / _TRIED).exists():
            return
        classes, draft = folder / "classes", folder / f"{uuid.uuid4().hex}.draft"
        classes.write_bytes(_longest_list(folder) + b"\n")
        dump = [java, "-Xshare:dump", "-XX:+UseParallelGC", "-cp", (folder / _CLASS_PATH).read_text()]
        dump += [f"-XX:SharedClassListFile={classes}", f"-XX:SharedArchiveFile={draft}"]
        if subprocess.run(dump, cwd=folder, check=False).returncode == 0:
            draft.rename(folder / _ARCHIVE)
        (folder / _TRIED).touch()
        for spent in (classes, *folder.glob("*.draft"), *folder.glob("*.list")):
            spent.unlink()
    for old in sorted(folder.parent.iterdir(), key=lambda other: other.stat().st_mtime)[:-_KEPT]:
        shutil.rmtree(old, ignore_errors=True)


if __name__ == "__main__":
    with suppress(BlockingIOError):  # another process is building it
        _build(sys.argv[1], Path(sys.argv[2]))
