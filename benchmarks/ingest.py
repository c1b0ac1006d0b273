"""How the time and memory of reading grow with the rows: python benchmarks/ingest.py [--rows N] [--lake].

Without --lake it measures what an executor does, parsing and tidying, on one core and in a fresh process
for each size. With --lake it measures whole loads into an empty lake, Spark's start apart.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.core.channels import KNOWN_CHANNELS, Glossary
from rotorwatch.udfs.reading.reader import Reader
from rotorwatch.udfs.reading.records import Report
from rotorwatch.udfs.reading.settings import ExportSettings
from rotorwatch.udfs.reading.signals.tidying import Tidying, tidy

TEMPERATURES = [
    name for name, channel in KNOWN_CHANNELS.items() if channel.component and channel.is_temperature
]
CHANNELS = Glossary.ordered(["wind_speed", "power", *TEMPERATURES[:18]])
BLOCK_ROWS = 50_000


def write_export(path: Path, rows: int) -> None:
    """Write one turbine's 10-second rows, so that a longer file cannot be shared out by turbine."""
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for start in range(0, rows, BLOCK_ROWS):
            steps = np.arange(start, min(start + BLOCK_ROWS, rows))
            block = pd.DataFrame(rng.uniform(50, 60, (len(steps), len(CHANNELS))).round(1), columns=CHANNELS)
            block["wind_speed"] = rng.uniform(3, 12, len(steps)).round(2)
            block["power"] = (block["wind_speed"] ** 3).round(1)
            block = block.assign(turbine="T01", ts=np.datetime64("2021-01-01T00:00:00") + 10 * steps)
            csv.write_csv(pa.Table.from_pandas(block), file, csv.WriteOptions(include_header=start == 0))


def read(path: Path) -> tuple[float, float]:
    """Return the CPU seconds and the peak megabytes of parsing and tidying a file."""
    started = time.process_time()
    records = Reader(ExportSettings(), Glossary()).read_file(0, str(path))
    rows = (batch for batch in records if batch.column("report").null_count)
    for _ in tidy(rows, Tidying({0: Report(0, groups=[CHANNELS])}, Glossary())):
        pass
    return time.process_time() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def load(path: Path) -> float:
    """Return the seconds that a load into an empty lake takes."""
    from rotorwatch.jobs.cli.options import connect
    from rotorwatch.jobs.ingest import ingest

    with tempfile.TemporaryDirectory() as folder:
        lake = connect(folder, load_settings(), short_lived=False)
        started = time.perf_counter()
        ingest(lake, [path])
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=200_000, help="rows of the smaller file")
    parser.add_argument("--lake", action="store_true", help="load into Delta with Spark")
    arguments = parser.parse_args()
    sizes = (arguments.rows, 10 * arguments.rows)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{rows}.csv" for rows in sizes]
        for path, rows in zip(paths, sizes, strict=True):
            write_export(path, rows)
        if arguments.lake:
            _, small, large = map(load, [paths[0], *paths])  # the first load warms the JVM
            print(f"{sizes[0]:,} rows: {small:.1f} s; 10 times: {large:.1f} s; ratio {large / small:.1f}")
            return
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
            results = list(pool.map(read, paths))
    for rows, (seconds, megabytes) in zip(sizes, results, strict=True):
        print(
            f"{rows:>10,} rows of {len(CHANNELS)} channels: {seconds:5.1f} CPU s, {megabytes:4.0f} MB at most"
        )
    times, memory = np.divide(results[1], results[0])
    print(f"10 times the rows: {times:.1f} times the CPU, {memory:.2f} times the memory")


if __name__ == "__main__":
    main()
