"""Locks with an owner, which are taken over when their holder has been silent for a `life`.

A waiter times the silence on its own clock, so machines need not agree on the time.
"""

import random
import time
import uuid
from collections.abc import Hashable
from typing import Protocol

from pyspark.sql import SparkSession

from ...spark.delta_log import at, table_properties


class Files(Protocol):
    def names(self, folder: str) -> list[str]: ...
    def exists(self, path: str) -> bool: ...
    def touch(self, path: str) -> None: ...
    def delete(self, path: str) -> None: ...


class Lease:
    def __init__(self, life: float) -> None:
        self.life, self.owner = life, uuid.uuid4().hex
        self._first_seen: dict[Hashable, float] = {}

    def _is_stale(self, sign_of_life: Hashable) -> bool:
        now = time.monotonic()
        return now - self._first_seen.setdefault(sign_of_life, now) >= self.life

    def take(self) -> bool:
        raise NotImplementedError

    def renew(self) -> None:
        raise NotImplementedError

    def is_held(self) -> bool:
        raise NotImplementedError

    def release(self) -> None:
        raise NotImplementedError


class FileLease(Lease):
    """Each contender writes a claim of its own, and has won if it then sees no other.

    That needs only a listing that shows what was written. S3A's and EMRFS's `create` cannot be trusted to
    refuse a file that exists. A claim is never written again, so one that was taken away stays away.
    """

    def __init__(self, files: Files, folder: str, life: float) -> None:
        super().__init__(life)
        self._files, self._folder, self._beats = files, folder, 0

    def take(self) -> bool:
        while not self._rivals():
            self._files.touch(self._path(self.owner, "claim"))
            if not self._rivals():
                return True
            self.release()
            time.sleep(random.SystemRandom().random())
        return False

    def _rivals(self) -> list[str]:
        """Return the other owners, after removing those that have been silent too long."""
        names, alive = self._files.names(self._folder), []
        for owner in {name.split(".")[0] for name in names if name.endswith(".claim")} - {self.owner}:
            if self._is_stale(tuple(name for name in names if name.startswith(owner))):
                self._remove(owner)
            else:
                alive.append(owner)
        return alive

    def renew(self) -> None:
        self._beats += 1
        self._files.touch(self._path(self.owner, str(self._beats)))
        self._files.delete(self._path(self.owner, str(self._beats - 1)))

    def is_held(self) -> bool:
        return self._files.exists(self._path(self.owner, "claim"))

    def release(self) -> None:
        self._remove(self.owner)

    def _remove(self, owner: str) -> None:
        for name in self._files.names(self._folder):
            if name.startswith(owner):
                self._files.delete(f"{self._folder}/{name}")

    def _path(self, owner: str, ending: str) -> str:
        return f"{self._folder}/{owner}.{ending}"


class RowLease(Lease):
    """The one row of a Delta table, for a session that has only SQL. Of two updates, Delta lets one win."""

    def __init__(self, spark: SparkSession, path: str, life: float) -> None:
        super().__init__(life)
        self._spark, self._path = spark, path

    def take(self) -> bool:
        if table_properties(self._spark, self._path) is None:
            self._contest(
                f"CREATE TABLE {at(self._path)} USING delta AS SELECT '{self.owner}' AS owner, 0L AS beat"
            )
            return self.is_held()
        owner, beat = self._row()
        if owner and not self._is_stale((owner, beat)):
            return False
        self._contest(self._update(f"'{self.owner}'", f"beat = {beat}"))
        return self.is_held()

    def renew(self) -> None:
        self._contest(self._update("owner", f"owner = '{self.owner}'"))

    def is_held(self) -> bool:
        return self._row()[0] == self.owner

    def release(self) -> None:
        self._contest(self._update("NULL", f"owner = '{self.owner}'"))

    def _row(self) -> tuple[str | None, int]:
        (row,) = self._spark.read.format("delta").load(self._path).collect()
        return row["owner"], row["beat"]

    def _update(self, owner: str, where: str) -> str:
        return f"UPDATE {at(self._path)} SET owner = {owner}, beat = beat + 1 WHERE {where}"

    def _contest(self, statement: str) -> None:
        """Run a statement that a rival's may have come before."""
        try:
            self._spark.sql(statement).collect()
        except Exception as error:
            if not any(word in str(error) for word in _LOST_A_RACE):
                raise


_LOST_A_RACE = ("Concurrent", "DELTA_CONCURRENT", "PROTOCOL_CHANGED", "ALREADY_EXISTS", "NON_EMPTY_LOCATION")
