"""The alarms of backtests.py, scored by the tools that come with the data.

python benchmarks/alarms.py [results] [budget] [voters] [sensitivity] [loop_cost]
"""

import json
import pickle
import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import pandas as pd
from backtests import BENCHES, EDP_YEAR, NAMES, OTHER, WITH_ALL, WORK, kinds_found, saved, stored, tool
from measuring import in_parallel, print_table, run_parts, timed
from real_data import data_file, utc
from rejudging import rejudged

from rotorwatch import frames
from rotorwatch.jobs.local import nights
from rotorwatch.udfs.alarms.evaluation import match_incidents
from rotorwatch.udfs.alarms.judge import cases_of, judge_nights
from rotorwatch.udfs.alarms.settings import AlarmSettings
from rotorwatch.udfs.core.channels import Glossary

RESIDUALS = ("residual", "high_load_residual", "low_load_residual", "peak_residual")
SECOND_OPINIONS = ("cascaded_sae", "selected_inputs", "combination", "snapshot")
RATES = ["false_alarms_per_turbine_year", "share_of_days_in_false_alarm", "warned"]
MONTH = 30  # nights


def _year(alarms: pd.DataFrame) -> pd.Series:
    options = data_file("edp", "failures.csv"), "--start", EDP_YEAR[0], "--end", EDP_YEAR[1], "--turbines", 4
    return pd.Series(json.loads(tool("score_alarms.py", saved(alarms), *options)))


def results() -> None:
    alarms = stored("year", "alarms")
    print_table("The EDP year", alarms.groupby("farm_id")[alarms.columns].apply(_year))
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
    print(f"\n{(alarms['severity'] == 'critical').sum()} of {len(alarms)} alarms were critical.")
    print("Cold starts:", tool("cold_starts.py", "score", WORK / "cold", saved(stored("cold", "alarms"))))
    for folder in BENCHES:
        print_table(f"Made-up faults: {folder}", kinds_found(folder, stored(folder, "alarms")))
    other = pd.concat(
        [stored("winter", "alarms"), stored("faults_2015", "alarms").query("farm_id == 'untouched'")]
    )
    print(f"\nLa Haute Borne's 2015 and winter: {len(other)} alarms", *other["evidence"], sep="\n")


def _rejudged(settings: AlarmSettings, path: Path) -> pd.DataFrame:
    return rejudged(pickle.loads(path.read_bytes()), settings).assign(folder=path.parent.name)


def _compare(title: str, variants: dict[str, AlarmSettings]) -> None:
    """Judge the faint faults again, and the same farms untouched."""
    lines, recordings = (
        {},
        [path for folder in WITH_ALL for path in sorted(WORK.glob(f"{folder}/*.recording"))],
    )
    for name, settings in variants.items():
        alarms = pd.concat(
            rows for rows in in_parallel(partial(_rejudged, settings), recordings) if len(rows)
        )
        untouched = alarms[alarms["farm_id"] == "untouched"]
        lines[name] = _year(untouched[untouched["folder"] == "faint"])[RATES].to_dict()
        lines[name]["winter_alarms"] = (untouched["folder"] == "faint_winter").sum()
        for folder in WITH_ALL:
            kinds = kinds_found(folder, alarms[alarms["folder"] == folder])
            lines[name][folder] = f"{kinds['kept'].sum():.0f} of {kinds['faults'].sum():.0f}"
    print_table(title, pd.DataFrame(lines).T.rename_axis("variant"))


def budget() -> None:
    _compare("Other budgets", {str(rate): AlarmSettings(false_alarms_per_year=rate) for rate in (0.1, 2)})


def voters() -> None:
    """Each of the papers' other methods is given a vote in turn."""
    usual = AlarmSettings().voters
    variants = {name: AlarmSettings(voters=[*usual, name]) for name in SECOND_OPINIONS}
    _compare("With a further voter", {"none": AlarmSettings()} | variants)


def _rises(path: Path) -> list[dict]:
    """Add each component's published sensitivity, and half of it, to its residuals for a month."""
    rules, cases, lines = (AlarmSettings(), Glossary()), [], []
    for period, records in pickle.loads(path.read_bytes()):
        earlier, cases, month = cases, cases_of(records, cases, period, *rules), period[: MONTH + 1]
        if len(month) <= MONTH:
            continue
        health, scores = judge_nights(records, earlier, month[:1], *rules).turbine_health, records.scores
        busy = {(c.turbine_id, c.component) for c in cases if (c.cleared_at or month[-1]) >= month[0]}
        for turbine, told in health.dropna(subset="sensitivity")[["turbine_id", "sensitivity"]].to_numpy():
            for component, size in re.findall(r"(\w+) (\S+) K", told):
                rows = (
                    (scores["turbine_id"] == turbine)
                    & (scores["component"] == component)
                    & (scores["day"] >= month[0])
                )
                for share in () if (turbine, component) in busy else (1, 0.5):
                    heated = scores.assign(**{n: scores[n] + share * float(size) * rows for n in RESIDUALS})
                    found = cases_of(replace(records, scores=heated), earlier, month, *rules)[len(earlier) :]
                    alarmed = ("alarm", turbine, component) in [case.subject for case in found]
                    lines.append(
                        {"component": component, "share": share, "K": float(size), "alarmed": alarmed}
                    )
    return lines


def sensitivity() -> None:
    paths = [WORK / "year" / f"{NAMES[0]}.recording", WORK / "winter" / f"{OTHER}.recording"]
    for path, lines in zip(paths, map(pd.DataFrame, in_parallel(_rises, paths)), strict=True):
        print_table(
            f"{path.stem}: alarms within a month", lines.groupby("share")["alarmed"].agg(["sum", "size"])
        )
        print_table("Sensitivity, K", lines.groupby("component")["K"].agg(["min", "median", "max"]))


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
    run_parts({part.__name__: part for part in (results, budget, voters, sensitivity, loop_cost)})
