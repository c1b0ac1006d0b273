"""The backtests of the public farms that detection.py scores. All have default settings."""

import pickle
import shutil
import sys
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd
from measuring import in_parallel
from real_data import CHECKOUT, EDP_YEAR, OTHER_YEAR, data_file, utc

from rotorwatch import frames
from rotorwatch.jobs.local.backtest import FarmBacktest
from rotorwatch.udfs.core.turbine import DAY

WORK = CHECKOUT / ".build" / "detection"
SEEDS = (1, 2, 3, 4)
COLD = 45 * DAY  # of history, and then of monitoring
EDP, OTHER = "edp", "la_haute_borne"
OTHER_WINTER = ("2017-10-15", "2018-01-12")


class Run(NamedTuple):
    """The seed sets both the training and any made-up faults."""

    purpose: str
    farm: str
    seed: int
    start: pd.Timestamp
    end: pd.Timestamp

    @property
    def name(self) -> str:
        return f"{self.purpose}-{self.farm}-{self.seed}-{self.start:%F}"

    def inputs(self) -> tuple[pd.DataFrame, pd.DataFrame | None]:
        """Return the signals and the log."""
        is_long = self.farm == OTHER and self.purpose != "winter"
        file = data_file(self.farm, "signals_2014_2015.parquet" if is_long else "signals.parquet")
        signals = frames.read_signals(file, config=self.farm)
        if self.purpose == "cold":
            signals = signals[signals["ts"].between(self.start - COLD, self.end)]
        has_log = self.farm == EDP
        return signals, frames.read_events(data_file(EDP, "failures.csv"), config=EDP) if has_log else None


def runs() -> list[Run]:
    """The longest come first."""
    periods = [
        ("year", EDP, EDP_YEAR),
        ("faults", EDP, EDP_YEAR),
        ("faults", OTHER, OTHER_YEAR),
        ("year", OTHER, OTHER_YEAR),
        ("winter", OTHER, OTHER_WINTER),
    ]
    starts = pd.date_range(utc("2016-01-01") + COLD, utc(EDP_YEAR[1]) - COLD, freq=COLD)
    return [
        *(Run(purpose, farm, seed, *map(utc, days)) for purpose, farm, days in periods for seed in SEEDS),
        *(Run("cold", EDP, SEEDS[n % len(SEEDS)], start, start + COLD) for n, start in enumerate(starts)),
    ]


def _backtest(run: Run) -> None:
    signals, events = run.inputs()
    options = {"config": run.farm, "overrides": [f"training.seed={run.seed}"]}
    inject = run.seed if run.purpose == "faults" else None
    result = frames.backtest(signals, run.start, run.end, events, **options, inject=inject)
    (WORK / run.name).write_bytes(pickle.dumps(result))
    print(f"{run.name} is done", file=sys.stderr, flush=True)


def backtests() -> None:
    shutil.rmtree(WORK, ignore_errors=True)
    WORK.mkdir(parents=True)
    in_parallel(_backtest, runs())


def finished(purpose: str, farm: str | None = None) -> Iterator[tuple[Run, FarmBacktest]]:
    for run in runs():
        if run.purpose == purpose and farm in (run.farm, None):
            if not (WORK / run.name).exists():
                sys.exit("Run `python benchmarks/detection.py backtests` first.")
            yield run, pickle.loads((WORK / run.name).read_bytes())
