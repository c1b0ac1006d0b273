import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from rotorwatch.jobs.lake.locking.holding import LakeBusy, LockLost, holding
from rotorwatch.jobs.lake.locking.leases import FileLease, RowLease
from rotorwatch.jobs.lake.storage import Lake
from rotorwatch.jobs.lake.tables.runs import FARMS
from rotorwatch.jobs.spark.places import HadoopPlaces


@pytest.fixture
def claim(spark, tmp_path):
    return lambda life=60: FileLease(HadoopPlaces(spark), f"{tmp_path}/claims", life)


def test_a_second_writer_is_kept_out_until_the_first_is_done(new_lake, either_way):
    first = new_lake("storage.lock_wait_minutes=0")
    second = Lake(first.spark, first.root, first.settings)
    with first.lock(), first.lock(), pytest.raises(LakeBusy, match="lock_wait_minutes"), second.lock():
        pass
    with second.lock():
        pass


def test_of_many_that_claim_at_once_one_wins(claim):
    for _ in range(3):
        leases = [claim() for _ in range(4)]
        with ThreadPoolExecutor(4) as pool:
            won = list(pool.map(FileLease.take, leases))
        assert sum(won) == 1
        leases[won.index(True)].release()


def test_a_holder_that_renews_is_not_taken_over(claim):
    holder, waiter = claim(), claim(life=0.01)
    assert holder.take()
    for _ in range(3):
        assert not waiter.take()
        time.sleep(0.02)
        holder.renew()
    assert holder.is_held()


@pytest.mark.parametrize("kind", ["file", pytest.param("row", marks=pytest.mark.slow)])
def test_a_holder_that_was_taken_over_cannot_renew_or_release_the_new_holders_lease(
    spark, claim, tmp_path, kind
):
    old, new = (
        claim(life) if kind == "file" else RowLease(spark, f"{tmp_path}/row", life) for life in (600, 0)
    )
    with pytest.raises(LockLost, match="lease_minutes"), holding(spark, old, 0) as check:
        check()
        assert new.take()
        old.renew()
        check()
    assert new.is_held() and not old.is_held()


def test_a_write_that_is_under_way_when_the_lease_is_lost_never_commits(spark, claim, new_lake, tmp_path):
    lake, holder = new_lake(), claim(life=1)

    def lose_the_lease(batches):
        for file in (tmp_path / "claims").glob("*.claim"):
            file.unlink()
        time.sleep(120)
        yield from batches

    rows = spark.range(0, 1, 1, 1).selectExpr("'a' AS farm_id").mapInArrow(lose_the_lease, "farm_id string")
    with pytest.raises(LockLost), holding(spark, holder, 0):
        lake.append(FARMS, rows)
    assert lake.version(FARMS) == 0


@pytest.mark.slow
def test_sessions_with_and_without_a_jvm_do_not_write_at_once(new_lake, monkeypatch):
    with_jvm = new_lake("storage.lock_wait_minutes=0")
    without = Lake(with_jvm.spark, with_jvm.root, with_jvm.settings)

    def lock_by_sql():
        with monkeypatch.context() as patch:
            patch.setenv("DATABRICKS_RUNTIME_VERSION", "17.3")
            (lock := without.lock()).__enter__()
        return lock

    with with_jvm.lock():
        lock = lock_by_sql()
        with pytest.raises(LockLost):
            with_jvm.create(FARMS)
    with pytest.raises(LakeBusy), with_jvm.lock():
        pass
    lock.__exit__(None, None, None)
    with with_jvm.lock(), pytest.raises(LakeBusy):
        lock_by_sql()
