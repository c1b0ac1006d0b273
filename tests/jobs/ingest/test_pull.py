import json
import shutil
from pathlib import Path

import pytest
from deltalake import DeltaTable

from rotorwatch.jobs.ingest import pull_sources
from rotorwatch.jobs.lake.storage import Lake
from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.core.errors import InputError
from support.lakes import rows


def test_with_no_sources_nothing_is_touched(tmp_path):
    assert pull_sources(Lake(None, tmp_path, load_settings())) == []


def test_a_source_takes_the_top_levels_mapping_only_for_the_same_farm():
    settings = load_settings(["edp"], ["sources=[{table: a, units: {power: W}}, {table: b, farm: other}]"])
    same, other = map(settings.source, settings.sources)
    assert (same.farm, same.rated_power_kw, same.units) == ("edp", 2000, {"power": "W"})
    assert (other.farm, other.rated_power_kw, other.columns) == ("other", None, {})


class Source:
    """Their table of two turbines at 500 kW, each in one file, and a lake that has pulled it."""

    def __init__(self, spark, folder, properties=""):
        self.spark, self.folder = spark, folder
        self.sql(
            f"CREATE TABLE @ USING delta PARTITIONED BY (unit) {properties} "
            "AS SELECT string(id % 2) AS unit, timestamp_seconds(1615680000 + (id div 2) * 600) AS logged, "
            "0.5D AS mw, 'a' AS memo FROM range(0, 20, 1, 1)"
        )
        self.pull()

    def sql(self, *statements):
        for statement in statements:
            self.spark.sql(statement.replace("@", f"delta.`{self.folder}/theirs`"))

    def pull(self, *others, **settings):
        source = {"table": f"{self.folder}/theirs", "farm": "f", "turbine": {"column": "unit"}}
        source |= {"columns": {"power": "mw"}, "units": {"power": "MW"}, **settings}
        sources = json.dumps([*({"table": str(table)} for table in others), source])
        return pull_sources(Lake(self.spark, self.folder / "lake", load_settings((), [f"sources={sources}"])))

    def changed(self):
        stored = rows(self.folder / "lake", "scada", "power != 500")
        return {f"{row.turbine_id} {row.ts:%H:%M}": row.power for row in stored.itertuples()}


def correction(time, mw):
    return f"INSERT INTO @ VALUES ('1', '2021-03-14 {time}', {mw}, 'a')"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("by_sql_alone", "feature"),
    [
        (False, "enableDeletionVectors"),
        (True, "enableDeletionVectors"),
        (True, "enableChangeDataFeed"),
        (False, ""),
    ],
)
def test_corrections_arrive_and_copies_of_what_they_corrected_do_not(
    spark, tmp_path, monkeypatch, by_sql_alone, feature
):
    source = Source(spark, tmp_path, feature and f"TBLPROPERTIES (delta.{feature} = true)")
    if by_sql_alone:
        monkeypatch.setenv("DATABRICKS_RUNTIME_VERSION", "17.3")
    source.sql(correction("00:20", 1))
    assert [(pulled.rows_read, pulled.rows_written) for pulled in source.pull()] == [(1, 1)]

    source.sql(
        correction("00:30", 0.1),
        correction("00:30", 0.2),
        correction("00:40", 0.3),
        "DELETE FROM @ WHERE unit = '1' AND (logged = '2021-03-14 01:00' OR mw = 0.3)",
        "UPDATE @ SET memo = 'b' WHERE unit = '1' AND mw IN (0.5, 0.1)",
        "UPDATE @ SET mw = 0.75 WHERE unit = '1' AND logged = '2021-03-14 00:10'",
    )
    assert [(pulled.rows_read, pulled.rows_written) for pulled in source.pull()] == [(3, 2)]
    assert source.changed() == {"1 00:10": 750, "1 00:20": 1000, "1 00:30": 200}


@pytest.mark.slow
def test_a_correction_outlasts_compaction_a_lost_history_and_new_settings(spark, tmp_path):
    source = Source(spark, tmp_path)
    source.sql(correction("00:20", 1))
    source.pull()
    source.sql("DELETE FROM @ WHERE logged = '2021-03-14 01:00'", "OPTIMIZE @ WHERE unit = '0'")
    assert [pulled.rows_written for pulled in source.pull()] == [0]
    assert source.pull() == []

    before = set(tmp_path.glob("theirs/*/*.parquet"))
    source.sql("DELETE FROM @ WHERE logged = '2021-03-14 01:10'", correction("02:00", 0.25))
    for vacuumed in before - {Path(uri) for uri in DeltaTable(tmp_path / "theirs").file_uris()}:
        vacuumed.unlink()
    for settings in ({}, {"missing": [-1]}):
        assert [pulled.rows_read for pulled in source.pull(**settings)] == [18]
        assert source.changed() == {"1 00:20": 1000, "1 02:00": 250}


@pytest.mark.slow
def test_sources_that_are_absent_or_that_spark_fails_on_hold_up_no_other(spark, tmp_path):
    source = Source(spark, tmp_path)
    shutil.copytree(tmp_path / "theirs", tmp_path / "newer")
    features = {"readerFeatures": ["ofTheFuture"], "writerFeatures": ["ofTheFuture"]}
    protocol = {"protocol": {"minReaderVersion": 3, "minWriterVersion": 7, **features}}
    (tmp_path / "newer" / "_delta_log" / f"{1:020}.json").write_text(json.dumps(protocol))
    source.sql(correction("00:20", 1))
    with pytest.raises(InputError, match=r"(?s)no Delta table at .*newer could not be pulled.*ofTheFuture"):
        source.pull(tmp_path / "absent", tmp_path / "newer")
    assert source.changed() == {"1 00:20": 1000}
