"""What a `rotorwatch` command costs, with the JVM and the workers that it starts."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

_MEGABYTE = 1 << 20


def measure(lake: Path, *arguments: str) -> dict[str, float]:
    """Return the time, the CPU time of all its processes, and the peak resident memory of each kind.

    Naming the lake by a URI keeps a small one from getting the quick-starting JVM, so that all run alike.
    """
    os.sync()  # or writing the lakes slows the first night
    started = time.monotonic()
    command = [sys.executable, "-m", "rotorwatch", *arguments, "--lake", lake.as_uri()]
    driver = psutil.Popen(command, stdout=subprocess.DEVNULL)
    cpu, peak = {}, {"driver_mb": 0.0, "jvm_mb": 0.0, "worker_mb": 0.0}
    while driver.poll() is None:
        with suppress(psutil.Error):
            for process in (driver, *driver.children(recursive=True)):
                kind = "driver" if process is driver else "jvm" if process.name() == "java" else "worker"
                cpu[process.pid] = kind, sum(process.cpu_times()[:2])
                peak[f"{kind}_mb"] = max(peak[f"{kind}_mb"], process.memory_info().rss / _MEGABYTE)
        time.sleep(0.2)
    if driver.returncode:
        sys.exit(f"{arguments[0]} failed in {lake}")
    return {
        "seconds": time.monotonic() - started,
        "cpu_seconds": sum(seconds for _, seconds in cpu.values()),
        "jvm_cpu_seconds": sum(seconds for kind, seconds in cpu.values() if kind == "jvm"),
        **peak,
    }


def logging_events(folder: Path) -> str:
    """Return the setting that has Spark write its event log there, as one plain file."""
    folder.mkdir()
    log = {"enabled": "true", "dir": folder.as_uri(), "compress": "false", "rolling.enabled": "false"}
    return f"spark.conf={json.dumps({f'spark.eventLog.{key}': value for key, value in log.items()})}"


def task_times(folder: Path) -> np.ndarray:
    """Return (tasks, 2): when each began and ended, in seconds since 1970."""
    (log,) = folder.glob("[!.]*")
    with log.open() as lines:
        ended = (line for line in lines if line.startswith('{"Event":"SparkListenerTaskEnd"'))
        tasks = [json.loads(line)["Task Info"] for line in ended]
    return np.array([(task["Launch Time"], task["Finish Time"]) for task in tasks]) / 1000


def parallel_seconds(tasks: np.ndarray, start: float = 0, end: float = np.inf) -> float:
    """Return for how long in a period two tasks or more were running."""
    times = tasks.clip(start, end).ravel()
    order = np.argsort(times, kind="stable")
    running = np.cumsum(np.tile([1, -1], len(tasks))[order])
    return float(np.diff(times[order])[running[:-1] >= 2].sum())
