"""Backtests on the public farms, scored by the tools that come with their data.

python benchmarks/alarms.py [run] [results] [budget] [voters] [loop_cost]

`run` backtests every farm with default settings, on all cores, and leaves recordings in .build/alarms.
`results`, `budget` and `voters` read those.
"""

import json
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from measuring import print_table, run_parts, timed, use_one_thread
from real_data import CHECKOUT, DATA, data_file, utc
from rejudging import Recorder, alarm_rows, rejudged

from rotorwatch import frames
from rotorwatch.jobs.local import nights
from rotorwatch.jobs.local.farm import LocalFarm
from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.alarms.evaluation import match_incidents
from rotorwatch.udfs.alarms.settings import AlarmSettings
from rotorwatch.udfs.detectors import DETECTORS

WORK = CHECKOUT / ".build" / "alarms"
YEAR = ("2016-06-01", "2017-06-01")
# A farm's name is part of its training seeds.
NAMES = ("edp", "north", "south", "west")
FAULT_SEEDS = (1, 2, 3, 4, 5)
HEATING = ("creep", "ramp", "lost_cooling", "seizing", "bursts", "high_load")


def tool(name: str, *arguments: object) -> str:
    command = [sys.executable, "-B", DATA.parent / "tools" / name, *map(str, arguments)]
    return subprocess.check_output(command, text=True)


def in_parallel(work, items) -> list:
    with ProcessPoolExecutor(mp_context=get_context("spawn"), initializer=use_one_thread) as pool:
        return list(pool.map(work, items))


def run() -> None:
    shutil.rmtree(WORK, ignore_errors=True)
    WORK.mkdir(parents=True)
    log, edp, other = data_file("edp", "failures.csv"), WORK / "edp.parquet", "la_haute_borne"
    for preset in ("edp", other):
        frames.read_signals(data_file(preset, "signals.parquet"), config=preset).to_parquet(
            WORK / f"{preset}.parquet"
        )
    period = "--start", YEAR[0], "--end", YEAR[1], "--rated-kw", 2000
    tool("fault_bench.py", "make", edp, WORK / "faults", *period, "--seeds", *FAULT_SEEDS, "--failures", log)
    tool("cold_starts.py", "make", edp, WORK / "cold", "--failures", log)
    jobs = [(name, "edp", edp, log, YEAR) for name in NAMES]
    jobs += [(path.stem, "edp", path, log, YEAR) for path in sorted(WORK.glob("faults/*.parquet"))]
    jobs += [
        (path.stem, "edp", path, path.with_suffix(".csv"), ("2001-02-15", "2001-04-01"))
        for path in sorted(WORK.glob("cold/*.parquet"))
    ]
    in_parallel(
        _backtest, [*jobs, (other, other, WORK / f"{other}.parquet", None, ("2017-10-15", "2018-01-12"))]
    )


def _backtest(job: tuple[str, str, Path, Path | None, tuple[str, str]]) -> None:
    name, preset, signals, log, period = job
    events = frames.read_events(log, config=preset) if log else None
    recorder = Recorder(
        LocalFarm(pd.read_parquet(signals).assign(farm_id=name), events, load_settings(preset))
    )
    recorder.replay(*map(utc, period))
    (WORK / f"{name}.recording").write_bytes(pickle.dumps(recorder.recording))
    alarm_rows(recorder.cases, name).to_pickle(WORK / f"{name}.alarms")
    print(f"{name} is done", file=sys.stderr, flush=True)


def _scored(alarms: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float], pd.DataFrame]:
    """Return the scores of the EDP year under each name, of the cold starts, and of each kind of fault."""

    def saved(rows: pd.DataFrame) -> Path:
        rows.to_csv(WORK / "scored.csv", index=False)
        return WORK / "scored.csv"

    options = data_file("edp", "failures.csv"), "--start", YEAR[0], "--end", YEAR[1], "--turbines", 4
    year = {
        n: json.loads(tool("score_alarms.py", saved(alarms[alarms["farm_id"] == n]), *options)) for n in NAMES
    }
    pieces = alarms[alarms["farm_id"].str.startswith("piece")]
    cold = json.loads(tool("cold_starts.py", "score", WORK / "cold", saved(pieces)))
    header, _, *lines, _ = tool("fault_bench.py", "score", WORK / "faults", saved(alarms)).splitlines()
    cells = {kind: figures for kind, *figures in (line.rsplit(None, 5) for line in lines)}
    kinds = pd.DataFrame(cells, header.split()).T.astype(float)
    return pd.DataFrame(year).T.rename_axis("name"), cold, kinds.rename_axis("kind")


def results() -> None:
    alarms = pd.concat(rows for path in sorted(WORK.glob("*.alarms")) if len(rows := pd.read_pickle(path)))
    year, cold, kinds = _scored(alarms)
    print_table("The EDP year", year)
    failures = frames.read_events(data_file("edp", "failures.csv"), config="edp")
    leads = {
        name: match_incidents(alarms, failures.assign(farm_id=name), *map(utc, YEAR))
        .set_index(["turbine_id", "component", "started_at"])["lead_days"]
        .astype(float)
        for name in NAMES
    }
    print_table("Days of warning", pd.DataFrame(leads))
    print("\nCold starts:", cold)
    print_table("Made-up faults", kinds)
    other = alarms[alarms["farm_id"] == "la_haute_borne"].set_index("turbine_id")
    print_table(f"La Haute Borne: {len(other)} alarms", other[["raised_at", "cleared_at", "evidence"]])


def _rejudged(settings: AlarmSettings, path: Path) -> pd.DataFrame:
    return rejudged(pickle.loads(path.read_bytes()), settings)


def _compare(title: str, variants: dict[str, AlarmSettings]) -> None:
    lines = {}
    for name, settings in variants.items():
        found = in_parallel(partial(_rejudged, settings), sorted(WORK.glob("*.recording")))
        year, cold, kinds = _scored(pd.concat(rows for rows in found if len(rows)))
        lines[name] = {
            **year[["false_alarms_per_turbine_year", "share_of_days_in_false_alarm", "warned"]].median(),
            "cold_starts": cold["false_alarms_per_turbine_year"],
            "heating_kept": kinds.loc[list(HEATING), "kept"].sum(),
            **kinds.loc[["creep", "ramp"], "median_days_to_alarm"],
        }
        print(name, lines[name], file=sys.stderr, flush=True)
    print_table(title, pd.DataFrame(lines).T.rename_axis("variant"))


def budget() -> None:
    variants = {str(rate): AlarmSettings(false_alarms_per_year=rate) for rate in (0.1, 2)}
    _compare("Other budgets", variants | {"sensitivity 1.25": AlarmSettings(sensitivity=1.25)})


def voters() -> None:
    """Each detector that votes by default is taken out, and each other one is added."""
    default = AlarmSettings().voters
    changed = {name: sorted(set(default) ^ {name}) for name in DETECTORS if name not in ("csem", "limits")}
    names = {name: f"{'without' if name in default else 'with'} {name}" for name in changed}
    _compare("Other voters", {names[name]: AlarmSettings(voters=chosen) for name, chosen in changed.items()})


def loop_cost() -> None:
    """The CPU of `frames.backtest` on the EDP year, over that of the models which it trains and runs."""
    signals = frames.read_signals(data_file("edp", "signals.parquet"), config="edp")
    events, scoring = frames.read_events(data_file("edp", "failures.csv"), config="edp"), []

    def score_turbine(*arguments, score=nights.score_turbine):
        scores, seconds = timed(partial(score, *arguments))
        scoring.append(seconds)
        return scores

    with patch.object(nights, "score_turbine", score_turbine):
        result, whole = timed(lambda: frames.backtest(signals, *YEAR, events, config="edp"))
    models = result.models["cpu_seconds"].sum() + sum(scoring)
    print(f"\nThe backtest took {whole:.0f} CPU s and its models {models:.0f}: {whole / models:.2f} times.")
    print_table("Each detector's own verdicts", result.results.set_index("detector").iloc[:, :8])


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (run, results, budget, voters, loop_cost)})
