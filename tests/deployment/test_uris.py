"""A lake that only Hadoop can reach. Its `viewfs` scheme maps a URI onto a folder."""

import pytest

from rotorwatch import nightly, write_report
from rotorwatch.jobs.lake.storage import Lake
from support.fleet import day
from support.lakes import assert_same_results
from support.story import FIRST, LAST, load, story_rows

pytestmark = pytest.mark.slow


@pytest.mark.long
def test_a_lake_at_another_kind_of_uri_gives_a_folders_tables(spark, story, tmp_path, monkeypatch):
    (store := tmp_path / "store").mkdir()
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    spark.conf.set("fs.viewfs.mounttable.fleet.link./lakes", store.as_uri())
    lake = Lake(spark, "viewfs://fleet/lakes/north", story(None).settings)
    load(lake, story_rows(0, LAST))
    nightly(lake, day(FIRST))
    assert_same_results(
        store / "north", story(FIRST), ("scada", "models", "scores", "turbine_health", "farms")
    )
    assert write_report(lake, tmp_path / "report").is_file()
    assert not list(elsewhere.iterdir())
    assert not (store / "north" / "_lock").exists()
