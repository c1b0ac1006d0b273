import pytest

from rotorwatch.jobs.lake.catalog import register
from rotorwatch.jobs.lake.storage import collect
from rotorwatch.jobs.lake.views import read_views
from rotorwatch.udfs.core.errors import InputError
from support.lakes import rows


@pytest.fixture
def schema(spark, tmp_path):
    spark.sql(f"CREATE SCHEMA wind LOCATION '{tmp_path}'")
    yield "wind"
    spark.sql("DROP SCHEMA wind CASCADE")


@pytest.mark.slow
def test_registered_views_have_comments_and_give_the_same_rows_in_any_zone(demo_lake, copy_of, schema, spark):
    lake = copy_of(demo_lake)
    names = register(lake, schema)
    assert register(lake, f"spark_catalog.{schema}") == names
    assert {"scada", "alarm_feedback", "open_alarms"} <= set(names) and "backtest_results" not in names
    fields = [(view, field) for view in read_views() for field in spark.table(f"{schema}.{view}").schema]
    assert [f"{view}.{field.name}" for view, field in fields if not field.metadata["comment"]] == []
    spark.conf.set("spark.sql.session.timeZone", "America/Los_Angeles")
    try:
        health = collect(spark.sql(f"SELECT * FROM {schema}.fleet_health"))
    finally:
        spark.conf.set("spark.sql.session.timeZone", "UTC")
    latest = rows(lake, "turbine_health").query("day == day.max()").sort_values(["farm_id", "rank"])
    health = health.sort_values(["farm_id", "rank"])
    assert (
        health[["turbine_id", "day"]].to_numpy().tolist() == latest[["turbine_id", "day"]].to_numpy().tolist()
    )
    with pytest.raises(InputError, match="already has scada, events"):
        register(demo_lake, schema)


def test_a_users_own_view_is_not_replaced(demo_lake, schema, spark):
    spark.sql(f"CREATE VIEW {schema}.open_alarms AS SELECT 7 AS mine")
    with pytest.raises(InputError, match="already has open_alarms"):
        register(demo_lake, schema)
    assert spark.table(f"{schema}.open_alarms").columns == ["mine"]
    assert not spark.catalog.tableExists(f"{schema}.scada")


@pytest.mark.parametrize("name", ["", "my schema", "a.b.c", "no_such_catalog.wind"])
def test_a_schema_that_cannot_be_made_is_refused(demo_lake, name):
    with pytest.raises(InputError, match="--schema"):
        register(demo_lake, name)


def test_a_catalog_that_would_vanish_is_refused(demo_lake, cli):
    code, out, error = cli("register", "--lake", demo_lake.root)
    assert (code, out) == (2, "") and "catalogImplementation=hive" in error
