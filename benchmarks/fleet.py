"""The cost of a night, by the size of the fleet. All data is synthetic.

python benchmarks/fleet.py [build] [full] [plain] [memory] [summary] [--turbines 500 1000 5000]

`build` writes a lake of each size under .build/fleet, which the other parts copy and leave as it is.
Delete that folder when the tables or models change. `summary` compares the latest measurements, whichever
runs took them. Every detector has its default size. Each measurement is a `rotorwatch` process of its own.
"""

import argparse
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import pandas as pd
from deltalake import DeltaTable, write_deltalake
from large_lakes import SIZES, build, clone, farms_of
from measuring import print_table
from processes import logging_events, measure, parallel_seconds, task_times
from synthetic_lakes import LAST_NIGHT, WORK, empty_lake, stored

from rotorwatch.jobs.simulate import simulate
from rotorwatch.udfs.core.turbine import DAY
from rotorwatch.udfs.simulation import Fleet

PARTS = ("build", "full", "plain", "memory", "summary")
NIGHT = "--as-of", f"{LAST_NIGHT + DAY:%F}"


class _Webhook(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        print("Notified:", json.loads(self.rfile.read(int(self.headers["Content-Length"])))["title"])
        self.send_response(200)
        self.end_headers()


@contextmanager
def _listening() -> Iterator[None]:
    with HTTPServer(("127.0.0.1", 0), _Webhook) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        os.environ |= {"HOOK": f"json://127.0.0.1:{server.server_port}", "no_proxy": "127.0.0.1"}
        yield
        server.shutdown()


def _night(lake: Path, *settings: str) -> dict[str, float]:
    """Run the next night, with no maintenance, and print its stages."""
    settings = (*settings, "storage.maintain_every_days=90", logging_events(lake / "spark-events"))
    cost = measure(lake, "nightly", *NIGHT, *(word for setting in settings for word in ("--set", setting)))
    tasks = task_times(lake / "spark-events")
    stages = stored(lake.name, "runs").to_pandas().sort_values("step").set_index("stage")
    stages["seconds"] = (stages["finished_at"] - stages["started_at"]).dt.total_seconds()
    stages["under_two_tasks"] = [
        1
        - parallel_seconds(tasks, stage.started_at.timestamp(), stage.finished_at.timestamp()) / stage.seconds
        for stage in stages.itertuples()
    ]
    print_table("The night's stages", stages[["seconds", "under_two_tasks", "turbines", "counts"]])
    return cost | {"under_two_tasks": 1 - parallel_seconds(tasks) / cost["seconds"]}


def full(lake: Path) -> dict[str, float]:
    """A night that pulls a day, retrains a ninetieth of the turbines, classifies the alarms and notifies."""
    rows = DeltaTable(lake / "source").to_pyarrow_table().drop_columns(["month", "load_id"])
    write_deltalake(lake / "export", rows)
    with _listening():
        return _night(lake, f"sources=[{{table: {lake / 'export'}}}]", "notify.team.url_variable=HOOK")


def plain(lake: Path) -> dict[str, float]:
    """A night whose day is loaded already, and in which no model is due."""
    write_deltalake(lake / "scada", DeltaTable(lake / "source").to_pyarrow_table(), mode="append")
    return _night(lake, "training.min_days=90")


def memory(name: str) -> None:
    fine, year = empty_lake("fine"), Fleet(turbines=1, days=365, interval_seconds=60)
    simulate(fine, year)
    largest = "--farm", farms_of(sum(SIZES))[0].farm_id, "--as-of", f"{LAST_NIGHT:%F}"
    costs = {
        f"A farm of {SIZES[0]} turbines: similarity": measure(clone(name, "trial"), "similarity", *largest),
        "A year of 1-minute data: a first night": measure(
            WORK / "fine", "nightly", "--as-of", f"{year.end:%F}"
        ),
    }
    print_table("Memory", pd.DataFrame(costs).T.rename_axis("work"))


def summary(days: int) -> None:
    """Print the measurements that there are, and each one against that of every smaller fleet."""
    for part in ("full", "plain"):
        if not (found := [json.loads(file.read_text()) for file in WORK.glob(f"*x{days}-{part}.json")]):
            continue
        costs = pd.DataFrame(found).set_index("turbines").sort_index()
        costs["cpu_seconds_each"] = costs["cpu_seconds"] / costs.index
        print_table(f"{part}, with {days} days of history", costs)
        steps = {
            f"{large:,} against {small:,}": {
                "CPU seconds for each added turbine": costs["cpu_seconds"][[small, large]].diff()[large]
                / (large - small),
                "CPU for each turbine, ratio": costs["cpu_seconds_each"][large]
                / costs["cpu_seconds_each"][small],
                "The driver's Python memory, ratio": costs["driver_mb"][large] / costs["driver_mb"][small],
            }
            for large in costs.index
            for small in costs.index[costs.index < large]
        }
        if steps:
            print_table(f"{part}, between sizes", pd.DataFrame(steps).T.rename_axis("turbines"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "parts", nargs="*", default=PARTS, help=f"of {', '.join(PARTS)}; all if none is named"
    )
    parser.add_argument("--turbines", type=int, nargs="+", default=[500, 1000, 5000])
    parser.add_argument("--days", type=int, default=400, help="of history; a night reads 400")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"There is no part {', '.join(sorted(unknown))}. Choose from {', '.join(PARTS)}.")
    if any(turbines % sum(SIZES) or turbines < 1 for turbines in given.turbines) or given.days < 90:
        parser.error(f"Give multiples of {sum(SIZES)} turbines, and 90 days or more.")
    for turbines in given.turbines:
        name = f"{turbines}x{given.days}"
        if "build" in given.parts:
            build(name, turbines, given.days)
        if {*given.parts} - {"summary"} and not (WORK / name / "farms").exists():
            parser.error(f"There is no lake of {turbines} turbines and {given.days} days. Run `build` first.")
        for part in (part for part in (full, plain) if part.__name__ in given.parts):
            cost = {"turbines": turbines} | part(clone(name, "trial"))
            (WORK / f"{name}-{part.__name__}.json").write_text(json.dumps(cost))
    if "memory" in given.parts:
        memory(f"{given.turbines[0]}x{given.days}")
    summary(given.days)


if __name__ == "__main__":
    main()
