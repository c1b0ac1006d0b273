from pathlib import Path

import pandas as pd
from deltalake import write_deltalake

from rotorwatch.jobs.spark.places import places


def test_files_and_tables_are_found_listed_and_deleted(spark, tmp_path, either_way):
    for name in ("2024/a b%.csv", "2024/[x].csv", "2024/.hidden", "top.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("abc")
    write_deltalake(tmp_path / "table", pd.DataFrame({"k": ["a"], "v": [1]}), partition_by=["k"])
    files, root = places(spark), f"file:{tmp_path}"

    def found(text):
        return {(Path(f.path).name, f.is_table or f.size, f.is_named) for f in files.find(text)}

    in_2024 = {("a b%.csv", 3, False), ("[x].csv", 3, False)}
    assert found(root) == {*in_2024, ("top.csv", 3, False), ("table", True, True)}
    assert found(f"{root}/20*/*.csv") == in_2024
    assert found(f"{root}/2024/[x].csv") == {("[x].csv", 3, True)}
    assert found(f"{root}/absent") == set()
    assert files.is_same(f"{root}/table", f"{tmp_path}/table") and not files.is_same(root, f"{root}/table")
    files.delete(f"{root}/2024")
    assert files.names(str(tmp_path)) == ["table", "top.csv"]
