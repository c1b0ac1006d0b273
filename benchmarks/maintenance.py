"""Verdicts on repairs, and outliers among peers, on the public farms.

python benchmarks/maintenance.py [repairs] [real_repairs] [outliers]

Only the detectors that vote are run. `real_repairs` reads the runs that `detection.py backtests` leaves.
"""

import os
from itertools import product

import numpy as np
import pandas as pd
from measuring import in_parallel, print_table, run_parts
from public_runs import EDP, OTHER, OTHER_WINTER, Run, finished
from real_data import EDP_YEAR, OTHER_YEAR, utc

from rotorwatch import frames
from rotorwatch.jobs.local.farm import LocalFarm
from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.alarms.constants import DRIFT_DAYS
from rotorwatch.udfs.alarms.settings import AlarmSettings
from rotorwatch.udfs.core.turbine import DAY
from rotorwatch.udfs.injection.kinds import KINDS, Spell
from rotorwatch.udfs.injection.placing import Injection, channels_seen

SEEDS = [int(seed) for seed in os.environ.get("SEEDS", "1,2,3,4,5,6").split(",")]
VOTERS = f"detectors=[{','.join(AlarmSettings().voters)}]"
TRUTHS = {0.0: "cured", 0.5: "partly", 1.0: "not_cured"}  # by the share of the fault that is left
LEFT_FOR = 30 * DAY
ROWS_AN_HOUR = 6
HEAT = 6.0  # K


def _what_is_left(fault, share: float) -> float:
    """Return the size that has this share of the fault's effect."""
    if fault.kind == "derating":
        return 100 - share * (100 - fault.size)
    return fault.size * (np.sqrt(share) if fault.kind == "misalignment" else share)


def _with_effect(rows: pd.DataFrame, fault, size: float, rated: float, seed: int) -> pd.DataFrame:
    """Return the rows that follow a repair, with the fault at this size throughout."""
    after = rows[rows["ts"].between(fault.ended_at, fault.ended_at + LEFT_FOR, "left")]
    random, spell = np.random.default_rng(seed), after.set_index("ts")
    changes = KINDS[fault.kind].effect(
        Spell(spell, fault.signals.split(","), size, np.ones(len(after)), rated, random)
    )
    return after.assign(**{name: values.to_numpy(np.float32) for name, values in changes.items()})


def repaired_farm(run: Run) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Return real signals with made-up faults that each end at a logged repair, that log, and the faults."""
    farm = LocalFarm(*run.inputs(), load_settings([run.farm]), run.start)
    kinds = tuple(name for name, kind in KINDS.items() if not kind.is_decoy and name != "creep")
    injection = Injection((run.start, run.end - LEFT_FOR), run.seed, farm.settings.glossary, kinds, (35, 45))
    seen = pd.concat(channels_seen(farm.rows[name], turbine) for name, turbine in farm.turbines.items())
    faults = injection.draw(farm.farm_id, seen, farm.events)
    faults["left"] = np.resize(np.roll(list(TRUTHS), run.seed), len(faults))
    faults["saved"] = None
    for name, turbine in farm.turbines.items():
        rows = injection.apply(farm.rows[name], turbine, faults)
        for fault in faults[faults["turbine_id"] == name].itertuples():
            whole, left = (
                _with_effect(rows, fault, size, turbine.rated_power_kw, run.seed)
                for size in (fault.size, _what_is_left(fault, fault.left))
            )
            left = left if fault.left else rows.loc[left.index]
            saved = (left["power"] - whole["power"]).groupby(left["ts"].dt.floor("D")).sum()
            faults.at[fault.Index, "saved"] = (saved / ROWS_AN_HOUR / 1000).to_dict()
            rows.loc[left.index] = left
        farm.rows[name] = rows.assign(turbine_id=name)
    log = faults[["turbine_id", "component"]].assign(kind="repair", started_at=faults["ended_at"])
    return pd.concat(farm.rows.values()), pd.DataFrame([*_records(farm.log), *_records(log)]), faults


def _records(rows: pd.DataFrame) -> list[dict]:
    return rows[["turbine_id", "component", "kind", "started_at"]].to_dict("records")


def _backtest(
    run: Run, signals: pd.DataFrame, events: pd.DataFrame | None, *more: str
) -> frames.FarmBacktest:
    overrides = [VOTERS, f"training.seed={run.seed}", *more]
    return frames.backtest(signals, run.start, run.end, events, config=run.farm, overrides=overrides)


def _judged(run: Run) -> pd.DataFrame:
    signals, log, faults = repaired_farm(run)
    result = _backtest(run, signals, log)
    return against_truth(faults, result.repairs, result.alarms).assign(farm=run.farm, seed=run.seed)


def against_truth(faults: pd.DataFrame, repairs: pd.DataFrame, alarms: pd.DataFrame) -> pd.DataFrame:
    said = repairs.drop(columns=["kind", "ended_at", "unit"]).rename(columns={"started_at": "ended_at"})
    rows = faults.merge(said, "left", ["turbine_id", "component", "ended_at"])
    return rows.assign(
        truth=rows["left"].map(TRUTHS),
        is_right=(rows["verdict"] == rows["left"].map(TRUTHS)) & (rows["days_after"] <= DRIFT_DAYS),
        is_late=rows["days_after"] > DRIFT_DAYS,
        is_alarmed_again=rows["alarm_id"].isin(alarms["earlier_alarm_id"].dropna()),
        true_mwh=[
            sum(mwh for day, mwh in row.saved.items() if row.ended_at < day < row.as_of)
            for row in rows.itertuples()
        ],
    )


def repairs() -> None:
    years = ((EDP, EDP_YEAR), (OTHER, OTHER_YEAR))
    runs = [Run("repairs", farm, seed, *map(utc, days)) for (farm, days), seed in product(years, SEEDS)]
    report(pd.concat(in_parallel(_judged, runs), ignore_index=True))


def report(rows: pd.DataFrame) -> None:
    print_table("Verdicts, by the truth", pd.crosstab(rows["truth"], rows["verdict"].fillna("none")))
    print(
        f"\nRight means within {DRIFT_DAYS} producing days. {rows['is_late'].sum()} waited longer for wind."
    )
    for by in ("seed", "farm", "kind"):
        print_table(f"Right, by {by}", rows.groupby(by)["is_right"].agg(["sum", "size", "mean"]))
    again = rows.dropna(subset="alarm_id").groupby("truth")["is_alarmed_again"].agg(["sum", "size"])
    print_table("Of those that had an alarm, alarmed again", again)
    energy = rows.dropna(subset="regained_mwh")
    inside = energy["true_mwh"].between(energy["regained_mwh_low"], energy["regained_mwh_high"])
    ratio = (energy["regained_mwh"] / energy["true_mwh"])[energy["left"] < 1]
    print(f"\nEnergy regained: {inside.sum()} of {len(energy)} intervals hold the truth.")
    print(f"Reported over true, quartiles: {ratio.quantile([0.25, 0.5, 0.75]).round(2).tolist()}")


def real_repairs() -> None:
    runs = list(finished("year", EDP))
    judged, alarms = (
        pd.concat(getattr(result, name).assign(seed=run.seed) for run, result in runs)
        for name in ("repairs", "alarms")
    )
    job = ["turbine_id", "component", "started_at"]
    verdicts = judged.fillna({"verdict": "none"}).pivot(index=job, columns="seed", values="verdict")
    print_table("Verdicts, by seed", verdicts)
    shown = ["remark", "evidence", "peers_before", "peers_after"]
    print_table("The first seed", judged[judged["seed"] == runs[0][0].seed].set_index(job)[shown])
    again = alarms.dropna(subset="earlier_alarm_id").set_index("seed")
    print_table(
        "Alarms that name an earlier one", again[[*job[:2], "repaired_at", "raised_at", "cleared_at"]]
    )


def _ranks(trial: tuple[str, str, str | None]) -> pd.DataFrame:
    """Return the ranks on a night. They are of what was measured, so the models need not be good."""
    farm, night, heated = trial
    run = Run("winter", farm, 1, utc(night) - DAY, utc(night))
    signals, events = run.inputs()
    gearbox = [name for name in signals if name.startswith("gearbox") and name.endswith("_temp")]
    signals.loc[signals["turbine_id"] == heated, gearbox] += HEAT
    ranks = _backtest(run, signals, events, "csem.updates=10", "csem.hidden=4").peer_ranks
    return ranks.assign(farm=farm, night=night, heated=heated)


def outliers() -> None:
    nights = [(EDP, night) for night in ("2016-07-01", "2016-10-01", "2017-01-01", "2017-04-01", EDP_YEAR[1])]
    nights += [(OTHER, "2017-11-13"), (OTHER, OTHER_WINTER[1])]
    sound = pd.concat(in_parallel(_ranks, [(*night, None) for night in nights]))
    print_table("Untouched", sound.groupby(["farm", "night"])["is_outlier"].agg(["sum", "size", "mean"]))
    shown = ["turbine_id", "signal", "rank", "difference", "uncertainty", "threshold", "weeks_out", "weeks"]
    print_table("Marked", sound[sound["is_outlier"]].set_index("night")[shown])
    bearing = sound.query("turbine_id == 'T11' and signal == 'gearbox_bearing_temp'")
    print_table("EDP's T11", bearing.set_index("night")[shown])
    last = sound.loc[sound["night"].isin([EDP_YEAR[1], OTHER_WINTER[1]]), ["farm", "night", "turbine_id"]]
    heated = pd.concat(in_parallel(_ranks, list(last.drop_duplicates().itertuples(False, None))))
    own = heated.query("turbine_id == heated and component == 'gearbox'")
    print_table(f"{HEAT:g} K added to one gearbox", own.set_index("farm")[[*shown, "is_outlier"]])


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (repairs, real_repairs, outliers)})
