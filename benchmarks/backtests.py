"""A check on detection.py, by the tools that come with the data: python benchmarks/backtests.py [FOLDER...].

They make their own faults and cold starts. alarms.py and operation.py read .build/backtests.
"""

import pickle
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from measuring import in_parallel
from real_data import CHECKOUT, DATA, EDP_YEAR, OTHER_YEAR, data_file, utc
from rejudging import Recorder, alarm_rows

from rotorwatch import frames
from rotorwatch.jobs.local.farm import LocalFarm
from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.alarms.settings import AlarmSettings

WORK = CHECKOUT / ".build" / "backtests"
OTHER = "la_haute_borne"
# A farm's name is part of its training seeds.
NAMES = ("edp", "north", "south", "west")
# These folders train every detector, for the comparison of voters. Elsewhere those with no vote are left out.
WITH_ALL = ("faint", "faint_winter")
WINTER = ("2017-10-15", "2018-01-12")
# Each folder of made-up faults: its farm, period, rated power and seeds.
BENCHES = {
    "faint": ("edp", EDP_YEAR, 2000, (1, 2, 3)),
    "faint_winter": (OTHER, WINTER, 2050, (1, 2, 3)),
    "faint_2015": (OTHER, OTHER_YEAR, 2050, (1, 2, 3)),
    "faults": ("edp", EDP_YEAR, 2000, (1, 2, 3, 4, 5)),
    "faults_2015": (OTHER, OTHER_YEAR, 2050, (1, 2, 3)),
}


class Job(NamedTuple):
    folder: str
    name: str
    preset: str
    signals: Path
    log: Path | None
    period: tuple[str, str]


def tool(name: str, *arguments: object) -> str:
    """Run one of the scoring tools that come with the data."""
    command = [sys.executable, "-B", DATA.parent / "tools" / name, *map(str, arguments)]
    return subprocess.check_output(command, text=True)


def stored(folder: str, table: str) -> pd.DataFrame:
    """Return a table of every farm in a folder."""
    if not (paths := sorted((WORK / folder).glob(f"*.{table}"))):
        sys.exit("Run benchmarks/backtests.py first.")
    parts = [pd.read_pickle(path).assign(farm_id=path.stem) for path in paths]
    return pd.concat([part.dropna(axis=1, how="all") for part in parts if len(part)] or parts[:1]).reindex(
        columns=parts[0].columns
    )


def saved(alarms: pd.DataFrame) -> Path:
    alarms.to_csv(WORK / "scored.csv", index=False)
    return WORK / "scored.csv"


def kinds_found(folder: str, alarms: pd.DataFrame) -> pd.DataFrame:
    """Return the table that fault_bench.py prints."""
    header, _, *lines, _ = tool("fault_bench.py", "score", WORK / folder, saved(alarms)).splitlines()
    cells = {kind: figures for kind, *figures in (line.rsplit(None, 5) for line in lines)}
    return pd.DataFrame(cells, header.split()).T.astype(float).rename_axis("kind")


def _jobs() -> list[Job]:
    log = data_file("edp", "failures.csv")

    def read(preset: str, file: str) -> Path:
        path = WORK / f"{preset}_{file}"
        frames.read_signals(data_file(preset, file), config=preset).to_parquet(path)
        return path

    sources = {
        EDP_YEAR: read("edp", "signals.parquet"),
        OTHER_YEAR: read(OTHER, "signals_2014_2015.parquet"),
        WINTER: read(OTHER, "signals.parquet"),
    }
    jobs = [Job("year", name, "edp", sources[EDP_YEAR], log, EDP_YEAR) for name in NAMES]
    for folder, (preset, period, rated_kw, seeds) in BENCHES.items():
        own_log = log if preset == "edp" else None
        options = "--start", period[0], "--end", period[1], "--rated-kw", rated_kw, "--seeds", *seeds
        tool(
            "fault_bench.py",
            "make",
            sources[period],
            WORK / folder,
            *options,
            *["--failures", log] * bool(own_log),
            *["--faint"] * folder.startswith("faint"),
        )
        jobs += [
            Job(folder, p.stem, preset, p, own_log, period) for p in sorted(WORK.glob(f"{folder}/*.parquet"))
        ]
    jobs.append(Job("winter", OTHER, OTHER, sources[WINTER], None, WINTER))
    tool("cold_starts.py", "make", sources[EDP_YEAR], WORK / "cold", "--failures", log)
    pieces, period = sorted(WORK.glob("cold/*.parquet")), ("2001-02-15", "2001-04-01")
    return jobs + [Job("cold", path.stem, "edp", path, path.with_suffix(".csv"), period) for path in pieces]


def _backtest(job: Job) -> None:
    events = frames.read_events(job.log, config=job.preset) if job.log else None
    signals = pd.read_parquet(job.signals).assign(farm_id=job.name)
    voters = f"detectors=[{','.join(AlarmSettings().voters)}]"
    settings = load_settings(job.preset, [] if job.folder in WITH_ALL else [voters])
    nights = Recorder(LocalFarm(signals, events, settings, utc(job.period[0])))
    nights.replay(*map(utc, job.period))
    energy = pd.concat(judgement.energy for judgement in nights.judgements)
    (folder := WORK / job.folder).mkdir(exist_ok=True)
    energy.drop_duplicates(["turbine_id", "day"], keep="last").to_pickle(folder / f"{job.name}.energy")
    alarm_rows(nights.cases, job.name).to_pickle(folder / f"{job.name}.alarms")
    (folder / f"{job.name}.recording").write_bytes(pickle.dumps(nights.recording))
    print(f"{job.folder}/{job.name} is done", file=sys.stderr, flush=True)


if __name__ == "__main__":
    shutil.rmtree(WORK, ignore_errors=True)
    WORK.mkdir(parents=True)
    in_parallel(_backtest, [job for job in _jobs() if job.folder in (sys.argv[1:] or [job.folder])])
