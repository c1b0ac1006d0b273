"""One writer at a time in a lake."""

import fcntl
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from py4j.protocol import Py4JJavaError

from ...udfs.core.errors import InputError

log = logging.getLogger(__name__)

LEASE_SECONDS = 120.0


class LakeBusy(RuntimeError):
    """Another run held the lake for longer than this one would wait."""


@contextmanager
def exclusive(system: Any, path: Any, wait_seconds: float) -> Iterator[None]:
    """Hold the lock at a Hadoop path. A holder that is killed does not keep it."""
    if system.getUri().getScheme() == "file":
        lock = file_lock(Path(path.toUri().getPath()), wait_seconds)
    else:
        lock = lease(system, path, wait_seconds)
    with lock:
        yield


@contextmanager
def file_lock(path: Path, wait_seconds: float) -> Iterator[None]:
    """Hold a lock that the operating system drops with the process."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle = path.open("a")
    except OSError as error:
        raise InputError(f"Cannot write to {path.parent}: {error.strerror}. Choose another --lake.") from None

    def take() -> bool:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    with handle:
        _wait_for(take, wait_seconds)
        yield


@contextmanager
def lease(system: Any, path: Any, wait_seconds: float, life: float = LEASE_SECONDS) -> Iterator[None]:
    """Hold a file that is rewritten while its holder lives, and taken over after `life` without that.

    The waiter times the silence on its own clock, so machines need not agree on the time.
    """
    first_seen: dict[int, float] = {}

    def take() -> bool:
        try:
            if system.exists(path):
                stamp = system.getFileStatus(path).getModificationTime()
                if time.monotonic() - first_seen.setdefault(stamp, time.monotonic()) < life:
                    return False
                system.delete(path, False)
            system.create(path, False).close()
        except Py4JJavaError:
            if system.exists(path):
                return False
            raise
        return True

    def renew() -> None:
        while not done.wait(life / 6):
            try:
                system.create(path, True).close()
            except Py4JJavaError as error:
                log.warning("Could not renew the lake's lock: %s", error.java_exception.getMessage())

    _wait_for(take, wait_seconds)
    done = threading.Event()
    renewing = threading.Thread(target=renew, daemon=True)
    renewing.start()
    try:
        yield
    finally:
        done.set()
        renewing.join()
        system.delete(path, False)


def _wait_for(take: Callable[[], bool], wait_seconds: float) -> None:
    deadline = time.monotonic() + wait_seconds
    if take():
        return
    log.info("Another run is writing to this lake; waiting for it")
    while not take():
        if time.monotonic() >= deadline:
            raise LakeBusy(
                "Another run is still writing to this lake. Try again when it has finished, "
                "or raise storage.lock_wait_minutes."
            )
        time.sleep(0.5)
