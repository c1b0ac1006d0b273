"""The cost of one ordinary night, by the size of the fleet and of its history. All data is synthetic.

python benchmarks/fleet.py [nights] [full] [reports] [memory]

Every detector has its default size. Each measurement is a `rotorwatch` process of its own.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.compute as pc
from deltalake import write_deltalake
from measuring import print_table, run_parts
from synthetic_lakes import DAYS, FARM, PERIODS, WORK, empty_lake, farm_after, renamed, stored, tiled

from rotorwatch.jobs.lake.storage import Lake
from rotorwatch.jobs.lake.tables.inputs import SCADA
from rotorwatch.jobs.lake.tables.runs import RUNS
from rotorwatch.jobs.simulate import simulate
from rotorwatch.udfs.simulation import Fleet

MEGABYTE = 1 << 20
NEXT_NIGHT = FARM.day(DAYS + 1)


def measure(lake: Lake, command: str, night: pd.Timestamp | None = None, *settings: str) -> dict[str, float]:
    """Return the time, the CPU time of all its processes, and the peak resident memory of each kind.

    Naming the lake by a URI keeps a small one from getting the quick-starting JVM, so that all run alike.
    """
    os.sync()  # or writing the lakes slows the first night
    started = time.monotonic()
    options = ["--as-of", f"{night:%F}"] if night else ["--out", f"{lake.root}/report"]
    options += [word for setting in settings for word in ("--set", setting)]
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
    costs = pd.DataFrame({name: measure(lake, "nightly", NEXT_NIGHT) for name, lake in lakes.items()})
    print_table("One night", costs.T.rename_axis("lake"))
    small, large, long = (costs[name] for name in lakes)
    print(f"CPU seconds for each added turbine: {(large - small)['cpu_seconds'] / 900:.3f}")
    print(f"Time, 1,000 over 100 turbines: {(large / small)['seconds']:.2f}")
    print(f"Time, 10 times the history: {(long / small)['seconds']:.2f}")


class _Webhook(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        print("Notified:", json.loads(self.rfile.read(int(self.headers["Content-Length"])))["title"])
        self.send_response(200)
        self.end_headers()


def full() -> None:
    """A night that pulls a day, retrains a ninetieth of 1,000 turbines, classifies 20 alarms and notifies."""
    night, farms = 2 * DAYS - 1, 20
    lake, source = tiled("full", farms, PERIODS - 1, night=night, lag=0), WORK / "source"
    rows = stored(farm_after(night), SCADA).drop_columns(["month", "load_id"])
    day = rows.filter((pc.field("ts") >= FARM.day(night)) & (pc.field("ts") < FARM.day(night + 1)))
    shutil.rmtree(source, ignore_errors=True)
    write_deltalake(source, pa.concat_tables(renamed(day, ("farm_id",), n) for n in range(farms)))
    with HTTPServer(("127.0.0.1", 0), _Webhook) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        os.environ |= {"HOOK": f"json://127.0.0.1:{server.server_port}", "no_proxy": "127.0.0.1"}
        settings = [
            f"sources=[{{table: {source}}}]",
            "training.every_days=25",
            f"training.turbines_per_night={farms * FARM.turbines // 90}",
            "storage.maintain_every_days=90",
            "notify.team.url_variable=HOOK",
        ]
        cost = measure(lake, "nightly", FARM.day(night + 1), *settings)
        server.shutdown()
    print_table("A full night", pd.DataFrame({"1,000 turbines": cost}).T.rename_axis("lake"))
    stages = stored(lake, RUNS).to_pandas().sort_values("step").set_index("stage")
    stages["seconds"] = (stages["finished_at"] - stages["started_at"]).dt.total_seconds()
    print_table("Its stages", stages[["seconds", "turbines", "counts"]])


def reports() -> None:
    costs = {f"{n * FARM.turbines:,} turbines": measure(tiled("reported", n), "report") for n in (2, 20)}
    print_table("The report", pd.DataFrame(costs).T.rename_axis("lake"))


def memory() -> None:
    wide, fine = tiled("wide", farms=1, widths=6, periods=6), empty_lake("fine")
    year = Fleet(turbines=1, days=365, interval_seconds=60)
    simulate(fine, year)
    costs = {
        "300-turbine farm, 180 days: a night": measure(wide, "nightly", NEXT_NIGHT),
        "300-turbine farm, 180 days: similarity": measure(wide, "similarity", NEXT_NIGHT),
        "A year of 1-minute data: a first night": measure(fine, "nightly", year.end),
    }
    print_table("Memory", pd.DataFrame(costs).T.rename_axis("work"))


if __name__ == "__main__":
    run_parts({"nights": nights, "full": full, "reports": reports, "memory": memory})
