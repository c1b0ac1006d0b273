import pyarrow as pa
import pytest
from pyspark import TaskContext

from rotorwatch.jobs.spark.keeping import computed_once

BATCH_LIMIT, ADAPTIVE = "spark.sql.execution.arrow.maxBytesPerBatch", "spark.sql.adaptive.enabled"


@pytest.fixture(params=["true", "false"], ids=["adaptive", "not adaptive"])
def session(spark, request):
    before = spark.conf.get(ADAPTIVE)
    spark.conf.set(ADAPTIVE, request.param)
    yield spark
    spark.conf.set(ADAPTIVE, before)


def test_rows_that_are_computed_once_are_computed_under_the_sessions_settings(session, tmp_path):
    key = BATCH_LIMIT

    def seen(batches):
        for _ in batches:
            yield pa.record_batch({"value": pa.array([TaskContext.get().getLocalProperty(key)], pa.string())})

    with computed_once(session.range(0, 1, 1, 1).mapInArrow(seen, "value string"), str(tmp_path)) as rows:
        assert [row["value"] for row in rows.collect()] == [session.conf.get(key)]
    assert session.sparkContext.getLocalProperty(key) is None
