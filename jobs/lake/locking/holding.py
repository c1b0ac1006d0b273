"""Choosing the lock that suits a lake's store, waiting for it, and knowing when it is lost."""

import fcntl
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from pathlib import Path

from pyspark.sql import SparkSession

from ....udfs.core.errors import InputError
from ...settings import StorageSettings
from ...spark.kinds import cancellable, first_line
from ...spark.places import HadoopPlaces, places
from .leases import FileLease, Files, Lease, RowLease

log = logging.getLogger(__name__)

LEASE_TABLE, FEEDBACK_CLAIMS = "_lease", "_feedback_claims"
# A row's renewal is a Spark job, which waits its turn behind a stage of training.
_FILE_MINUTES, _ROW_MINUTES = 2, 20

Check = Callable[[], None]


class LakeBusy(RuntimeError):
    """Another run held the lake for longer than this one would wait."""


class LockLost(RuntimeError):
    def __init__(self) -> None:
        super().__init__(
            "Another run has taken this lake over, so this one has stopped writing. If this one was only "
            "slow, raise storage.lease_minutes."
        )


@contextmanager
def exclusive(spark: SparkSession, folder: str, settings: StorageSettings) -> Iterator[Check]:
    """Hold a folder's lock, and yield a check to make before each commit. A killed holder does not keep it.

    A session with only SQL cannot see the locks of the others. So once it has made its table, all take that.
    """
    files, wait, table = places(spark), settings.lock_wait_minutes * 60, f"{folder}/{LEASE_TABLE}"
    checks: list[Check] = []

    def no_table_has_appeared() -> None:
        if files.exists(f"{table}/_delta_log"):
            raise LockLost

    def check() -> None:
        for each in checks:
            each()

    with ExitStack() as stack:
        if isinstance(files, HadoopPlaces):
            if local := files.local_path(f"{folder}/_lock"):
                stack.enter_context(file_lock(Path(local), wait))
            else:
                claim = FileLease(files, f"{folder}/_claims", 60 * (settings.lease_minutes or _FILE_MINUTES))
                checks.append(stack.enter_context(holding(spark, claim, wait)))
        if isinstance(files, HadoopPlaces) and not files.exists(f"{table}/_delta_log"):
            checks.append(no_table_has_appeared)
        else:
            row = RowLease(spark, table, 60 * (settings.lease_minutes or _ROW_MINUTES))
            checks.append(stack.enter_context(holding(spark, row, wait)))
        yield check


def one_driver(spark: SparkSession, folder: str, settings: StorageSettings) -> AbstractContextManager[None]:
    """Guard a commit made without the lake's lock.

    On S3, Delta lets two drivers write one version. Anywhere, only one of two can create a table.
    """
    files = places(spark)
    if not isinstance(files, HadoopPlaces):
        return nullcontext()
    local = files.local_path(folder)
    return brief_lock(Path(local)) if local else claiming(files, folder, settings)


def brief_lock(folder: Path) -> AbstractContextManager[None]:
    """Hold a lock on this machine for one commit."""
    return file_lock(folder / "_lock", 60 * _FILE_MINUTES, pause=0.02)


@contextmanager
def claiming(files: Files, folder: str, settings: StorageSettings) -> Iterator[None]:
    """Hold a lease for a short piece of work, which has no job to cancel."""
    claim = FileLease(files, folder, 60 * (settings.lease_minutes or _FILE_MINUTES))
    with holding(None, claim, 2 * claim.life):
        yield


@contextmanager
def file_lock(path: Path, wait_seconds: float, pause: float = 0.5) -> Iterator[None]:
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
        _wait_for(take, wait_seconds, pause)
        yield


@contextmanager
def holding(spark: SparkSession | None, lease: Lease, wait_seconds: float) -> Iterator[Check]:
    """Hold and renew a lease. If it is lost, the block's jobs are cancelled, so that they do not commit."""
    done, lost, renewing = threading.Event(), threading.Event(), threading.Lock()
    renewed: float

    def renew_if_older(seconds: float) -> None:
        nonlocal renewed
        with renewing:
            if (now := time.monotonic()) - renewed >= seconds:
                lease.renew()
                renewed = now

    def check() -> None:
        renew_if_older(lease.life / 2)
        if lost.is_set() or not lease.is_held():
            lost.set()
            raise LockLost

    def keep(cancel: Callable[[], object]) -> None:
        while not done.wait(1 if lost.is_set() else lease.life / 6):
            try:
                if not lost.is_set():
                    renew_if_older(0)
                if lost.is_set() or not lease.is_held():
                    lost.set()
                    cancel()
            except Exception as error:
                log.warning("Could not renew the lake's lock: %s", first_line(error))

    _wait_for(lease.take, wait_seconds, pause=min(5, lease.life / 60))
    renewed, keeper = time.monotonic(), None
    try:
        with cancellable(spark) if spark else nullcontext(lambda: None) as cancel:
            keeper = threading.Thread(target=keep, args=(cancel,), daemon=True)
            keeper.start()
            yield check
    except Exception as error:
        if lost.is_set() and not isinstance(error, LockLost):
            raise LockLost from error
        raise
    finally:
        done.set()
        if keeper:
            keeper.join()
        try:
            lease.release()
        except Exception as error:
            log.warning("Could not release the lake's lock, which will lapse: %s", first_line(error))


def _wait_for(take: Callable[[], bool], wait_seconds: float, pause: float = 0.5) -> None:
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
        time.sleep(pause)
