"""The detection results, from the public data and this repository alone: python benchmarks/detection.py.

Every run has default settings. A seed sets both the training and the made-up faults.
"""

import pandas as pd
from measuring import in_parallel, print_table
from real_data import EDP_YEAR, OTHER_YEAR, data_file, utc

from rotorwatch import frames
from rotorwatch.udfs.core.turbine import DAY
from rotorwatch.udfs.injection.scoring import by_kind

SEEDS = (1, 2, 3, 4)
COLD_DAYS = 45  # of history, and then of monitoring
RATES = ["false_alarms_per_turbine_year", "share_of_days_in_false_alarm"]
Run = tuple[str, int, tuple[object, object]]  # what it is for, its seed and its period


def backtest(run: Run) -> dict[str, pd.DataFrame]:
    purpose, seed, (start, end) = run
    farm = "la_haute_borne" if purpose == "other faults" else "edp"
    file = "signals.parquet" if farm == "edp" else "signals_2014_2015.parquet"
    signals = frames.read_signals(data_file(farm, file), config=farm)
    events = frames.read_events(data_file(farm, "failures.csv"), config=farm) if farm == "edp" else None
    if purpose == "cold":
        signals = signals[signals["ts"].between(start - COLD_DAYS * DAY, end)]
    inject = seed if purpose.endswith("faults") else None
    result = frames.backtest(
        signals, start, end, events, config=farm, overrides=[f"training.seed={seed}"], inject=inject
    )
    tables = {"results": result.results[:1], "incidents": result.incidents, "faults": result.faults}
    return {
        name: rows.assign(purpose=purpose, seed=seed) for name, rows in tables.items() if rows is not None
    }


def runs() -> list[Run]:
    years = {"year": EDP_YEAR, "faults": EDP_YEAR, "other faults": OTHER_YEAR}
    starts = pd.date_range(
        utc("2016-01-01") + COLD_DAYS * DAY, utc(EDP_YEAR[1]) - COLD_DAYS * DAY, freq=COLD_DAYS * DAY
    )
    cold = [
        ("cold", SEEDS[n % len(SEEDS)], (start, start + COLD_DAYS * DAY)) for n, start in enumerate(starts)
    ]
    return [(purpose, seed, period) for purpose, period in years.items() for seed in SEEDS] + cold


def main() -> None:
    done = in_parallel(backtest, runs())
    results, incidents, faults = (
        pd.concat(tables[name] for tables in done if len(tables.get(name, ())))
        for name in ("results", "incidents", "faults")
    )
    year = results[results["purpose"] == "year"].set_index("seed")
    print_table("The EDP year", year[[*RATES, "incidents", "warned", "median_lead_days"]])
    leads = incidents[incidents["purpose"] == "year"].astype({"lead_days": float})
    place = ["turbine_id", "component", "started_at"]
    print_table("Days of warning", leads.pivot(index=place, columns="seed", values="lead_days"))
    cold = results[results["purpose"] == "cold"]
    rates = cold[RATES].mul(cold["turbine_years"], axis=0).sum() / cold["turbine_years"].sum()
    print(f"\nCold starts, {len(cold)} farms and {cold['turbine_years'].sum():.1f} turbine-years:\n{rates}")
    for purpose, made_up in faults.groupby("purpose"):
        print_table(f"Made-up {purpose}", by_kind(made_up).set_index("kind"))
        counts = {"faults": ("kind", "size"), "alarmed": ("alarm_id", "count"), "kept": ("is_kept", "sum")}
        print_table("By seed, less decoys", made_up[~made_up["is_decoy"]].groupby("seed").agg(**counts))


if __name__ == "__main__":
    main()
