"""Backtests on the public farms, scored by the tools that come with their data.

python benchmarks/alarms.py [edp] [made_up] [la_haute_borne] [trade_off]

`trade_off` reads the lakes that `edp` and `made_up` leave in .build/alarms.
"""

import json
import logging
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from measuring import print_table, run_parts
from real_data import CHECKOUT, DATA, data_file
from rejudging import Recording

import rotorwatch
from rotorwatch.jobs.lake.storage import Lake
from rotorwatch.jobs.settings import SparkSettings
from rotorwatch.jobs.spark.session import get_spark
from rotorwatch.udfs.alarms.costs import read_costs
from rotorwatch.udfs.alarms.settings import AlarmSettings
from rotorwatch.udfs.detectors import DETECTORS

WORK = CHECKOUT / ".build" / "alarms"
PERIOD = ["--start", "2016-06-01", "--end", "2017-06-01"]
SEEDS = ("seed1", "seed2", "seed3")
VOTERS = AlarmSettings().voters


def tool(name: str, *arguments: object) -> str:
    return subprocess.check_output(
        [sys.executable, DATA.parent / "tools" / name, *map(str, arguments)], text=True
    )


def score(alarms: pd.DataFrame, log: Path, turbines: int = 4) -> dict[str, float]:
    alarms.to_csv(WORK / "scored.csv", index=False)
    return json.loads(tool("score_alarms.py", WORK / "scored.csv", log, *PERIOD, "--turbines", turbines))


def score_made_up(alarms: pd.DataFrame) -> dict[str, float]:
    """Score the three seeds as one fleet of twelve turbines."""
    named = alarms.assign(turbine_id=alarms["farm_id"] + alarms["turbine_id"])
    logs = {seed: pd.read_csv(WORK / seed / "injected.csv", sep=";") for seed in SEEDS}
    pooled = pd.concat(log.assign(Turbine_ID=seed + log["Turbine_ID"]) for seed, log in logs.items())
    pooled.to_csv(WORK / "injected.csv", sep=";", index=False)
    scored = score(named, WORK / "injected.csv", 12)
    return {f"made_up_{name}": scored[name] for name in ("incidents", "warned", "median_lead_days")}


def new_lake(name: str, preset: str, signals: Mapping[str, Path], *overrides: str) -> Lake:
    shutil.rmtree(WORK / name, ignore_errors=True)
    lake = rotorwatch.open_lake(
        WORK / name, [preset], overrides, get_spark(SparkSettings(), short_lived=True)
    )
    for farm, path in signals.items():
        rotorwatch.ingest(lake, path, farm)
        if preset == "edp":
            rotorwatch.ingest(lake, data_file("edp", "failures.csv"), farm, events=True)
    return lake


def edp() -> None:
    lake = new_lake("edp", "edp", {"edp": data_file("edp", "signals.parquet")})
    result = rotorwatch.backtest(lake, *PERIOD[1::2], costs=read_costs(data_file("edp", "costs.csv")))
    print("EDP, default settings:", score(result.alarms, data_file("edp", "failures.csv")))
    print_table("Each detector's own verdicts", result.results.set_index("detector").iloc[:, :8])
    print_table(
        "Incidents", result.incidents.set_index("turbine_id")[["component", "started_at", "lead_days"]]
    )


def made_up() -> None:
    """Only the voters run, because the other detectors change no alarm."""
    for seed in SEEDS:
        real = data_file("edp", "signals.parquet"), data_file("edp", "failures.csv")
        tool("inject_faults.py", *real, WORK / seed, *PERIOD, "--seed", seed[-1])
    signals = {seed: WORK / seed / "signals.parquet" for seed in SEEDS}
    lake = new_lake("made_up", "edp", signals, f"detectors={VOTERS}")
    alarms = rotorwatch.backtest(lake, *PERIOD[1::2]).alarms
    print("Made-up faults:", score_made_up(alarms))
    each = {seed: score(alarms[alarms["farm_id"] == seed], WORK / seed / "failures.csv") for seed in SEEDS}
    print_table("Real and made-up faults together", pd.DataFrame(each).T.rename_axis("farm"))


def la_haute_borne() -> None:
    name = "la_haute_borne"
    lake = new_lake(name, name, {name: data_file(name, "signals.parquet")})
    alarms = rotorwatch.backtest(lake, "2017-10-15", "2018-01-12").alarms
    shown = ["component", "raised_at", "cleared_at", "evidence"]
    print_table(f"La Haute Borne: {len(alarms)} alarms", alarms.set_index("turbine_id")[shown])


def trade_off() -> None:
    real, injected = Recording(WORK / "edp"), Recording(WORK / "made_up")
    log = data_file("edp", "failures.csv")
    by_sensitivity = {}
    for sensitivity in (0.6, 0.8, 1.0, 1.25, 1.6):
        settings = AlarmSettings(sensitivity=sensitivity)
        by_sensitivity[sensitivity] = score(real.alarms(settings), log) | score_made_up(
            injected.alarms(settings)
        )
    print_table("Sensitivity", pd.DataFrame(by_sensitivity).T.rename_axis("sensitivity"))
    by_voter = {name: score(real.alarms(AlarmSettings(voters=["csem", name])), log) for name in DETECTORS}
    print_table("csem and one more voter", pd.DataFrame(by_voter).T.rename_axis("voter"))


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("rotorwatch").setLevel(logging.INFO)
    WORK.mkdir(parents=True, exist_ok=True)
    run_parts({part.__name__: part for part in (edp, made_up, la_haute_borne, trade_off)})
