"""Keeping a result, so that it is neither computed again nor changed by what happens next."""

from collections.abc import Iterator
from contextlib import contextmanager
from uuid import uuid4

from pyspark.sql import DataFrame, SparkSession

from .kinds import cores, is_connect, jvm
from .places import places


@contextmanager
def cached(rows: DataFrame) -> Iterator[DataFrame]:
    """Keep rows in memory inside the block. A write to a table that they come from drops them."""
    try:
        yield rows.persist()
    finally:
        rows.unpersist()


@contextmanager
def computed_once(rows: DataFrame, scratch: str) -> Iterator[DataFrame]:
    """Yield rows that are planned and computed once, whatever is then written to their sources.

    They wait in a shuffle's files, or without a JVM in the folder `scratch`. Unlike a local checkpoint,
    both outlast an executor.
    """
    spark = rows.sparkSession
    if jvm(spark) is not None:
        shuffled = rows.repartition(cores(spark))._jdf
        with _settings_sent_to_tasks(spark):
            plain = shuffled.queryExecution().toRdd()
        yield DataFrame(spark._jsparkSession.internalCreateDataFrame(plain, shuffled.schema(), False), spark)
        return
    rows.write.mode("overwrite").parquet(scratch)
    yield spark.read.schema(rows.schema).parquet(scratch)
    places(spark).delete(scratch)


@contextmanager
def _settings_sent_to_tasks(spark: SparkSession) -> Iterator[None]:
    """Spark does this for an action. Adaptive execution runs stages without one, on default settings."""
    context = spark.sparkContext
    given = spark._jvm.scala.collection.JavaConverters.mapAsJavaMap(spark._jsparkSession.conf().getAll())  # type: ignore[union-attr]
    settings = {key: given[key] for key in given if key.startswith("spark.sql.")}
    before = {key: context.getLocalProperty(key) for key in settings}
    try:
        for key, value in settings.items():
            context.setLocalProperty(key, value)
        yield
    finally:
        for key, earlier in before.items():
            context.setLocalProperty(key, earlier)  # type: ignore[arg-type]


def bound(rows: DataFrame) -> DataFrame:
    """Tie a query to what its temporary views mean now. Spark Connect looks them up at each action."""
    if not is_connect(rows.sparkSession):
        return rows
    name = f"rotorwatch_{uuid4().hex}"
    rows.toDF(*(f"c{position}" for position in range(len(rows.columns)))).createTempView(name)
    return rows.sparkSession.table(name).toDF(*rows.columns)
