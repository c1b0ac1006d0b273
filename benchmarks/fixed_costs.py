"""What a command costs on little data, in floors. All data is synthetic.

python benchmarks/fixed_costs.py [commands] [demo]

A floor is the time to start Spark, with no class archive, and make one small Delta write.
Run it on an idle machine.
"""

import shutil
import statistics
import subprocess
import sys
import time
from functools import cache

import pandas as pd
from measuring import print_table, run_parts
from synthetic_lakes import BRIEF, WORK, empty_lake

import rotorwatch
from rotorwatch.jobs.simulate import simulate
from rotorwatch.udfs.simulation import Fault, Fleet, signals

_day = Fleet(1, 1).day
FLEET = Fleet(25, 56, faults=(Fault("T01", "gearbox_cooling", _day(48), _day(90), size=1.5, growth=0),))
FLOOR = """
import sys, tempfile
from rotorwatch.jobs.settings import SparkSettings
from rotorwatch.jobs.spark.session import get_spark
with tempfile.TemporaryDirectory() as folder:
    spark = get_spark(SparkSettings(class_archive=sys.argv[1]), short_lived=True)
    spark.range(10).write.format("delta").save(folder)
"""


def seconds(*arguments: object) -> float:
    started = time.monotonic()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return time.monotonic() - started


def command(lake: object, *arguments: object) -> float:
    return seconds("-m", "rotorwatch", *arguments, "--lake", lake)


@cache
def floor() -> float:
    return statistics.median(seconds("-c", FLOOR, False) for _ in range(3))


def show(costs: dict[str, float]) -> None:
    table = pd.Series({"The floor": floor(), **costs}, name="seconds").rename_axis("work").to_frame()
    print_table("Fixed costs", table.assign(floors=table["seconds"] / floor()))


def commands() -> None:
    lake, loaded, exports = empty_lake("small", *BRIEF), empty_lake("loaded").root, WORK / "exports"
    simulate(lake, FLEET)
    for night in (47, 55):
        rotorwatch.nightly(lake, FLEET.day(night))
    alarm = rotorwatch.query(lake, "SELECT alarm_id FROM open_alarms").collect()[0][0]
    exports.mkdir(exist_ok=True)
    for turbine in map(FLEET.member, range(FLEET.turbines)):
        rows = signals(FLEET, turbine).head(8000).assign(turbine_id=turbine.turbine_id)
        rows.to_csv(exports / f"{turbine.turbine_id}.csv", index=False)
    show(
        {
            "The floor's work, with the class archive": min(seconds("-c", FLOOR, True) for _ in range(3)),
            "`sql` on a view": command(lake.root, "sql", "SELECT * FROM open_alarms"),
            "The same, through Spark": command(
                lake.root, "sql", "--engine=spark", "SELECT * FROM open_alarms"
            ),
            "`status`": command(lake.root, "status"),
            "`feedback`": command(lake.root, "feedback", alarm, "acknowledged"),
            "`ingest` of 200,000 rows in 25 files": command(loaded, "ingest", exports),
            "An ordinary night of 25 turbines": command(lake.root, "nightly", f"--as-of={FLEET.end:%F}"),
        }
    )


def demo() -> None:
    shutil.rmtree(WORK / "demo", ignore_errors=True)
    show({"`demo`": command(WORK / "demo", "demo")})


if __name__ == "__main__":
    run_parts({"commands": commands, "demo": demo})
