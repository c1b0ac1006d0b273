import pandas as pd

from rotorwatch.jobs.lake.storage import collect
from rotorwatch.jobs.spark.packing import pack, unpack
from support.fleet import day

COLUMNS = "day date, note string, score double"


def test_each_farm_gets_its_own_rows_back_and_one_with_none_gets_the_columns(new_lake):
    farms = ["north", "south", "north"]
    rows = pd.DataFrame({"day": map(day, range(3)), "note": ["a", "b", None], "score": [None, 1, 2.5]})
    packed = collect(
        pack(new_lake().frame(rows.assign(farm_id=farms), f"farm_id string, {COLUMNS}").coalesce(1))
    )
    for farm, places in {"north": [0, 2], "south": [1], "west": []}.items():
        found = unpack(packed["batch"][packed["farm_id"] == farm], COLUMNS)
        pd.testing.assert_frame_equal(found, rows.iloc[places].reset_index(drop=True))
