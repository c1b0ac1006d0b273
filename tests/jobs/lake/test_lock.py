import pytest

from rotorwatch.jobs.lake.lock import LakeBusy, lease
from rotorwatch.jobs.lake.storage import Lake


def test_a_second_writer_is_kept_out_until_the_first_is_done(new_lake):
    first = new_lake("storage.lock_wait_minutes=0")
    second = Lake(first.spark, first.root, first.settings)
    with first.lock(), first.lock(), pytest.raises(LakeBusy, match="lock_wait_minutes"), second.lock():
        pass
    with second.lock():
        pass


def test_a_lease_is_held_while_it_is_renewed(new_lake):
    lake = new_lake()
    system, path = lake.hadoop(f"{lake.root}/_lock")
    with lease(system, path, 0), pytest.raises(LakeBusy), lease(system, path, 0):
        pass
    assert not system.exists(path)


def test_the_lease_of_a_killed_run_is_taken_over(new_lake):
    lake = new_lake()
    system, path = lake.hadoop(f"{lake.root}/_lock")
    system.create(path).close()
    with lease(system, path, 60, life=0.3):
        assert system.exists(path)
    assert not system.exists(path)
