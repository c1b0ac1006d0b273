"""The detection results, from the public data and this repository alone.

python benchmarks/detection.py [backtests] [failures] [faults] [energy] [naming]

The first part leaves its runs in .build/detection, where the others read them.
"""

import pandas as pd
from measuring import print_table, run_parts
from naming import naming
from public_runs import EDP, OTHER, Run, backtests, finished

from rotorwatch.jobs.local.backtest import FarmBacktest, put_faults_in
from rotorwatch.jobs.local.farm import LocalFarm
from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.injection.placing import Injection
from rotorwatch.udfs.injection.scoring import by_kind

RATES = ["false_alarms_per_turbine_year", "share_of_days_in_false_alarm"]
ROWS_AN_HOUR = 6


def _table(name: str, purpose: str, farm: str) -> pd.DataFrame:
    parts = (getattr(result, name).assign(seed=run.seed) for run, result in finished(purpose, farm))
    rows = pd.DataFrame(row for part in parts for row in part.to_dict("records"))
    return rows[rows["detector"] == "combined"] if name == "results" else rows


def failures() -> None:
    year = _table("results", "year", EDP).set_index("seed")
    print_table("The EDP year", year[[*RATES, "incidents", "warned", "median_lead_days"]])
    leads = _table("incidents", "year", EDP).astype({"lead_days": float})
    place = ["turbine_id", "component", "started_at"]
    print_table("Days of warning", leads.pivot(index=place, columns="seed", values="lead_days"))
    cold = _table("results", "cold", EDP)
    rates = cold[RATES].mul(cold["turbine_years"], axis=0).sum() / cold["turbine_years"].sum()
    print(f"\nCold starts, {len(cold)} farms and {cold['turbine_years'].sum():.1f} turbine-years:\n{rates}")
    for purpose in ("year", "winter"):
        alarms = {run.seed: len(result.alarms) for run, result in finished(purpose, OTHER)}
        print(f"\nAlarms in La Haute Borne's {purpose}, by seed: {alarms}")


def faults() -> None:
    for farm in (EDP, OTHER):
        made_up = _table("faults", "faults", farm)
        print_table(f"Made-up faults in {farm}", by_kind(made_up).set_index("kind"))
        counts = {"faults": ("kind", "size"), "alarmed": ("alarm_id", "count"), "kept": ("is_kept", "sum")}
        print_table("By seed, less decoys", made_up[~made_up["is_decoy"]].groupby("seed").agg(**counts))


def _losses(run: Run, result: FarmBacktest) -> list[dict]:
    """Return, for each made-up loss of power, the energy that was reported over that taken away."""
    farm = LocalFarm(*run.inputs(), load_settings(run.farm))
    before = {name: rows.set_index("ts")["power"].copy() for name, rows in farm.rows.items()}
    put_faults_in(farm, Injection((run.start, run.end), run.seed, farm.settings.glossary))
    lines = []
    for fault in result.faults.query("kind in ('power_loss', 'derating')").itertuples():
        lacking = before[fault.turbine_id] - farm.rows[fault.turbine_id].set_index("ts")["power"]
        taken = lacking[fault.started_at : fault.ended_at].sum() / ROWS_AN_HOUR / 1000
        days = result.energy.query(
            "turbine_id == @fault.turbine_id and @fault.started_at <= day < @fault.ended_at"
        )
        reported = (days["derating_mwh"] + days["underperformance_mwh"]).sum()
        lines.append({"farm": run.farm, "kind": fault.kind, "share": reported / taken})
    return lines


def energy() -> None:
    shares = pd.DataFrame(line for run in finished("faults") for line in _losses(*run))
    print_table("Lost energy, reported over true", shares.groupby(["farm", "kind"])["share"].describe())


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (backtests, failures, faults, energy, naming)})
