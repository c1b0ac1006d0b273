"""The cost of one ordinary night, by the size of the fleet and of its history. All data is synthetic.

python benchmarks/fleet.py [nights] [memory]

One simulated farm is trained briefly, with every detector at its default size. Larger lakes are copies
of it, side by side and back in time. Each measurement is a `rotorwatch` process of its own.
"""

import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache

import pandas as pd
import psutil
from measuring import print_table, run_parts
from pyspark.sql import functions as F
from real_data import CHECKOUT

import rotorwatch
from rotorwatch.jobs.lake.storage import Lake
from rotorwatch.jobs.lake.tables import TABLES
from rotorwatch.jobs.lake.tables.inputs import SCADA
from rotorwatch.jobs.settings import SparkSettings
from rotorwatch.jobs.simulate import simulate
from rotorwatch.jobs.spark.session import get_spark
from rotorwatch.udfs.simulation import Fleet

WORK = CHECKOUT / ".build" / "fleet"
DAYS = 30
PERIODS = 5  # of DAYS each: enough to fill the window that alarms look back on
FARM = Fleet(turbines=50, days=DAYS + 1)
BRIEF = [
    f"training.days={DAYS}",
    "csem.updates=20",
    "cascaded_sae.updates=20",
    "combination.iterations=3",
    "selected_inputs.iterations=3",
]
COPIED = {"scada", "turbines", "farms", "data_quality", "similarity", "models", "scores", "deviations"}
MEGABYTE = 1 << 20


def empty_lake(name: str, *overrides: str) -> Lake:
    shutil.rmtree(WORK / name, ignore_errors=True)
    compiled = {"spark.sql.codegen.factoryMode": "FALLBACK", "spark.sql.codegen.wholeStage": "true"}
    spark = get_spark(SparkSettings(conf=compiled), short_lived=True)
    return rotorwatch.open_lake(WORK / name, overrides=overrides, spark=spark)


@cache
def trained_farm() -> Lake:
    lake = empty_lake("farm", *BRIEF)
    simulate(lake, FARM)
    rotorwatch.nightly(lake, FARM.day(DAYS))
    return lake


def tiled(name: str, farms: int = 1, periods: int = PERIODS, widths: int = 1) -> Lake:
    """Return a lake of `farms` farms, each with `widths` times the turbines and `periods` times the past."""
    source, lake = trained_farm(), empty_lake(name)
    for table in (table for table in TABLES if table.name in COPIED):
        rows = source.read(table).repartition(lake.spark.sparkContext.defaultParallelism)
        for columns, count in ((["farm_id"], farms), (["turbine_id", "neighbour_id"], widths)):
            if named := [column for column in columns if column in rows.columns]:
                copies = rows.withColumn("copy", F.explode(F.sequence(F.lit(1), F.lit(count))))
                rows = copies.withColumns({n: F.concat_ws("-", n, "copy") for n in named}).drop("copy")
        if when := table.month_of:
            copies = rows.withColumn("copy", F.explode(F.sequence(F.lit(0), F.lit(periods - 1))))
            past = copies.where(f"copy = 0 OR {when} < '{FARM.day(DAYS):%F}'")
            rows = past.withColumn(when, F.expr(f"{when} - make_dt_interval(copy * {DAYS})")).drop("copy")
        by = ["farm_id", F.trunc("ts", "month")] if table is SCADA else ["farm_id"]
        lake.append(table, rows.repartition(*by).sortWithinPartitions(*table.key))
    return lake


def measure(lake: Lake, command: str, night: pd.Timestamp | None = None) -> dict[str, float]:
    """Return the time, the CPU time of all its processes, and the peak resident memory of each kind.

    Naming the lake by a URI keeps a small one from getting the quick-starting JVM, so that all run alike.
    """
    os.sync()  # or writing the lakes slows the first night
    started = time.monotonic()
    options = ["--as-of", f"{night:%F}"] if night else ["--out", f"{lake.root}/report"]
    arguments = [sys.executable, "-m", "rotorwatch", command, "--lake", f"file://{lake.root}", *options]
    driver = psutil.Popen(arguments, stdout=subprocess.DEVNULL)
    cpu, peak = {}, {"driver_mb": 0.0, "jvm_mb": 0.0, "worker_mb": 0.0}
    while driver.poll() is None:
        with suppress(psutil.Error):
            for process in (driver, *driver.children(recursive=True)):
                cpu[process.pid] = sum(process.cpu_times()[:2])
                kind = (
                    "driver_mb"
                    if process is driver
                    else "jvm_mb"
                    if process.name() == "java"
                    else "worker_mb"
                )
                peak[kind] = max(peak[kind], process.memory_info().rss / MEGABYTE)
        time.sleep(0.2)
    if driver.returncode:
        sys.exit(f"{command} failed in {lake.root}")
    return {"seconds": time.monotonic() - started, "cpu_seconds": sum(cpu.values()), **peak}


def nights() -> None:
    lakes = {
        "100 turbines": tiled("hundred", farms=2),
        "1,000 turbines": tiled("thousand", farms=20),
        "100 turbines, 10 times the history": tiled("long", farms=2, periods=10 * PERIODS),
    }
    costs = pd.DataFrame({name: measure(lake, "nightly", FARM.end) for name, lake in lakes.items()})
    print_table("One night", costs.T.rename_axis("lake"))
    small, large, long = (costs[name] for name in lakes)
    print(f"CPU seconds for each added turbine: {(large - small)['cpu_seconds'] / 900:.3f}")
    print(f"Time, 1,000 over 100 turbines: {(large / small)['seconds']:.2f}")
    print(f"Time, 10 times the history: {(long / small)['seconds']:.2f}")
    reports = {name: measure(lake, "report") for name, lake in list(lakes.items())[:2]}
    print_table("The report of that night", pd.DataFrame(reports).T.rename_axis("lake"))


def memory() -> None:
    wide, fine = tiled("wide", widths=6, periods=6), empty_lake("fine")
    year = Fleet(turbines=1, days=365, interval_seconds=60)
    simulate(fine, year)
    costs = {
        "300-turbine farm, 180 days: a night": measure(wide, "nightly", FARM.end),
        "300-turbine farm, 180 days: similarity": measure(wide, "similarity", FARM.end),
        "A year of 1-minute data: a first night": measure(fine, "nightly", year.end),
    }
    print_table("Memory", pd.DataFrame(costs).T.rename_axis("work"))


if __name__ == "__main__":
    run_parts({"nights": nights, "memory": memory})
