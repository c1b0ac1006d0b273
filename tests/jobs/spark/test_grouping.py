import pandas as pd
from pyspark import TaskContext
from threadpoolctl import threadpool_info

from rotorwatch.jobs.lake.storage import collect
from rotorwatch.jobs.planning.roster import farm_roster
from rotorwatch.jobs.spark.grouping import map_groups


def test_groups_are_dealt_evenly_with_their_own_rows_and_the_tasks_threads(new_lake):
    def work(group):
        threads = max(pool["num_threads"] for pool in threadpool_info())
        notes = ",".join(sorted(note["note"] for note in group.records("notes")))
        return pd.DataFrame(
            {
                "total": [group.rows["x"].sum()],
                "notes": notes,
                "task": TaskContext.get().partitionId(),
                "threads": threads,
            }
        )

    lake, farms = new_lake(), [f"f{n:02d}" for n in range(12)]
    signals = [{"farm_id": farm, "x": x} for n, farm in enumerate(farms) for x in range(1, n + 1)]
    notes = [{"farm_id": farm, "note": note} for farm, note in [("f03", "a"), ("f03", "b"), ("other", "c")]]
    result = map_groups(
        farm_roster(lake, farms),
        len(farms),
        lake.frame(signals, "farm_id string, x int"),
        {"notes": lake.frame(notes, "farm_id string, note string")},
        work,
        "farm_id string, total int, notes string, task int, threads int",
        per_task=3,
    )
    found = collect(result).sort_values("farm_id")
    assert list(found["total"]) == [n * (n + 1) // 2 for n in range(12)]
    assert found.query("notes != ''")[["farm_id", "notes"]].to_numpy().tolist() == [["f03", "a,b"]]
    assert list(found["task"].value_counts()) == [3, 3, 3, 3]
    assert set(found["threads"]) == {1}
