"""The alarms of backtests.py, scored by the tools that come with the data.

python benchmarks/alarms.py [results] [budget] [voters] [loop_cost]
"""

import json
import pickle
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from backtests import EDP_YEAR, NAMES, WORK, kinds_found, saved, stored, tool
from measuring import in_parallel, print_table, run_parts, timed
from real_data import data_file, utc
from rejudging import rejudged

from rotorwatch import frames
from rotorwatch.jobs.local import nights
from rotorwatch.udfs.alarms.evaluation import match_incidents
from rotorwatch.udfs.alarms.settings import AlarmSettings

FOLDERS = ("year", "cold", "faults")
HEATING = ("creep", "ramp", "lost_cooling", "seizing", "bursts", "high_load")
SECOND_OPINIONS = ("cascaded_sae", "selected_inputs", "combination", "snapshot")


def _scored(alarms: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, float], pd.DataFrame]:
    """Return the scores of the EDP year under each name, of the cold starts, and of each kind of fault."""
    options = data_file("edp", "failures.csv"), "--start", EDP_YEAR[0], "--end", EDP_YEAR[1], "--turbines", 4
    year = {
        n: json.loads(tool("score_alarms.py", saved(alarms[alarms["farm_id"] == n]), *options)) for n in NAMES
    }
    pieces = alarms[alarms["farm_id"].str.startswith("piece")]
    cold = json.loads(tool("cold_starts.py", "score", WORK / "cold", saved(pieces)))
    return pd.DataFrame(year).T.rename_axis("name"), cold, kinds_found("faults", alarms)


def results() -> None:
    alarms = pd.concat(stored(folder, "alarms") for folder in FOLDERS)
    year, cold, kinds = _scored(alarms)
    print_table("The EDP year", year)
    failures = frames.read_events(data_file("edp", "failures.csv"), config="edp")
    leads = {
        name: match_incidents(
            alarms.rename(columns={"case_id": "alarm_id"}), failures.assign(farm_id=name), *map(utc, EDP_YEAR)
        )
        .set_index(["turbine_id", "component", "started_at"])["lead_days"]
        .astype(float)
        for name in NAMES
    }
    print_table("Days of warning", pd.DataFrame(leads))
    print("\nCold starts:", cold)
    print_table("Made-up faults", kinds)
    other = stored("winter", "alarms").set_index("turbine_id")
    print_table(f"La Haute Borne: {len(other)} alarms", other[["raised_at", "cleared_at", "evidence"]])


def _rejudged(settings: AlarmSettings, path: Path) -> pd.DataFrame:
    return rejudged(pickle.loads(path.read_bytes()), settings)


def _compare(title: str, variants: dict[str, AlarmSettings]) -> None:
    lines, recordings = (
        {},
        [path for folder in FOLDERS for path in sorted(WORK.glob(f"{folder}/*.recording"))],
    )
    for name, settings in variants.items():
        found = in_parallel(partial(_rejudged, settings), recordings)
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
    _compare("Other budgets", variants)


def voters() -> None:
    """The papers' other methods are all taken out, and then each is put back alone."""
    others = [name for name in AlarmSettings().voters if name not in SECOND_OPINIONS]
    variants = {name: AlarmSettings(voters=[*others, name]) for name in SECOND_OPINIONS}
    _compare("Second opinions", {"none": AlarmSettings(voters=others)} | variants)


def loop_cost() -> None:
    """The CPU of `frames.backtest` on the EDP year, over that of the models which it trains and runs."""
    signals = frames.read_signals(data_file("edp", "signals.parquet"), config="edp")
    events = frames.read_events(data_file("edp", "failures.csv"), config="edp")
    spent = dict.fromkeys(("score_turbine", "compare"), 0.0)

    def timing(name: str):
        work = getattr(nights, name)

        def call(*arguments):
            result, seconds = timed(partial(work, *arguments))
            spent[name] += seconds
            return result

        return patch.object(nights, name, call)

    with timing("score_turbine"), timing("compare"):
        result, whole = timed(lambda: frames.backtest(signals, *EDP_YEAR, events, config="edp"))
    models = result.models["cpu_seconds"].sum() + spent["score_turbine"]
    print(
        f"\nThe backtest took {whole:.0f} CPU s and its detectors {models:.0f}: {whole / models:.2f} times."
    )
    print(f"With similarity among the models: {whole / (models + spent['compare']):.2f} times.")
    print_table("Each detector's own verdicts", result.results.set_index("detector").iloc[:, :8])


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (results, budget, voters, loop_cost)})
