"""CPU time on one thread, and results as Markdown tables."""

import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import TypeVar

import pandas as pd
import torch
from threadpoolctl import threadpool_limits

T = TypeVar("T")


def use_one_thread() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"  # for the libraries that are not loaded yet
    threadpool_limits(1)
    torch.set_num_threads(1)


def in_parallel(work: Callable, items: Iterable) -> list:
    with ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=use_one_thread) as pool:
        return list(pool.map(work, items))


def run_parts(parts: Mapping[str, Callable[[], None]]) -> None:
    """Run the parts that the command line names, or else all of them."""
    if unknown := set(sys.argv[1:]) - set(parts):
        sys.exit(f"There is no part {', '.join(sorted(unknown))}. Choose from {', '.join(parts)}.")
    use_one_thread()
    for name in sys.argv[1:] or parts:
        parts[name]()


def timed(work: Callable[[], T]) -> tuple[T, float]:
    """Return the result and its CPU seconds."""
    started = time.process_time()
    return work(), time.process_time() - started


def print_table(title: str, table: pd.DataFrame) -> None:
    table = table.reset_index()
    rows = [[_cell(value) for value in row] for row in table.itertuples(False)]
    print(f"\n{title}\n")
    for cells in (list(table.columns), ["---"] * table.shape[1], *rows):
        print(f"| {' | '.join(map(str, cells))} |", flush=True)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    return "" if pd.isna(value) else f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
