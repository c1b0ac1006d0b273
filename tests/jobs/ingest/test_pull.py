import json

import pytest

from rotorwatch.jobs.ingest import pull_sources
from rotorwatch.jobs.lake.storage import Lake
from rotorwatch.jobs.lake.tables.inputs import SCADA
from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.core.errors import InputError


def test_with_no_sources_nothing_is_touched(tmp_path):
    assert pull_sources(Lake(None, tmp_path, load_settings())) == []


def test_a_source_takes_the_top_levels_mapping_only_for_the_same_farm():
    settings = load_settings(["edp"], ["sources=[{table: a, units: {power: W}}, {table: b, farm: other}]"])
    same, other = map(settings.source, settings.sources)
    assert (same.farm, same.rated_power_kw, same.units) == ("edp", 2000, {"power": "W"})
    assert (other.farm, other.rated_power_kw, other.columns) == ("other", None, {})


@pytest.mark.slow
def test_only_new_files_are_read_and_late_and_corrected_rows_arrive(spark, new_lake, tmp_path):
    table = f"delta.`{tmp_path}/theirs`"
    spark.sql(
        f"CREATE TABLE {table} USING delta PARTITIONED BY (unit) AS SELECT string(id % 2) AS unit, "
        "timestamp_seconds(1615680000 + (id div 2) * 600) AS logged, 0.5D AS mw FROM range(0, 20, 1, 1)"
    )
    mapping = {"turbine": {"column": "unit"}, "columns": {"power": "mw"}, "units": {"power": "MW"}}
    sources = [{"table": f"{tmp_path}/absent"}, {"table": f"{tmp_path}/theirs", "farm": "f", **mapping}]
    lake = new_lake(f"sources={json.dumps(sources)}")
    with pytest.raises(InputError, match="no Delta table at"):
        pull_sources(lake)
    lake = Lake(spark, lake.root, load_settings((), [f"sources={json.dumps(sources[1:])}"]))
    assert pull_sources(lake) == []

    spark.sql(f"UPDATE {table} SET mw = 0.75 WHERE unit = '1' AND logged = '2021-03-14 00:10'")
    spark.sql(f"INSERT INTO {table} VALUES ('1', '2021-01-01 00:00', 0.25), ('1', '2021-03-14 00:20', 1)")
    (pulled,) = pull_sources(lake)

    assert (pulled.rows_read, pulled.rows_written) == (12, 3)
    changed = lake.read(SCADA).where("load_id > 1").orderBy("ts").select("farm_id", "turbine_id", "power")
    assert [tuple(row) for row in changed.collect()] == [("f", "1", 250), ("f", "1", 750), ("f", "1", 1000)]
