"""Faults that heat nothing, and their cost, in runs of backtests.py: python benchmarks/operation.py."""

import pandas as pd
from backtests import BENCHES, WORK, kinds_found, stored
from measuring import print_table

from rotorwatch.udfs.core.measures import kind_of

KINDS = ("power_loss", "derating", "yaw", "imbalance", "anemometer (decoy)")
ROWS_AN_HOUR = 6


def by_fault(folder: str) -> pd.DataFrame:
    """Return each made-up fault's days to its alarm, and the energy reported over that taken away."""
    faults = pd.read_csv(WORK / folder / "faults.csv", parse_dates=["onset", "end"])
    alarms, energy = stored(folder, "alarms"), stored(folder, "energy")
    power = {
        path.stem: pd.read_parquet(path, columns=["turbine_id", "ts", "power"]).set_index(
            ["turbine_id", "ts"]
        )["power"]
        for path in (WORK / folder).glob("*.parquet")
    }
    lines = []
    for fault in faults[faults["kind"].isin(KINDS)].itertuples():
        here = "farm_id == @fault.farm_id and turbine_id == @fault.turbine_id"
        lacking = (power["untouched"] - power[fault.farm_id])[fault.turbine_id][fault.onset : fault.end]
        taken = lacking.sum() / ROWS_AN_HOUR / 1000 or float("nan")
        days = energy.query(f"{here} and @fault.onset <= day < @fault.end")
        raised = alarms.query(
            f"{here} and component == @fault.component and @fault.onset < raised_at < @fault.end"
        )
        lines.append(
            {
                "kind": fault.kind,
                "farm_id": fault.farm_id,
                "found": len(raised) > 0,
                "days": (raised["raised_at"].min() - fault.onset).days if len(raised) else None,
                "taken_mwh": taken,
                "in_table": (days["derating_mwh"] + days["underperformance_mwh"]).sum() / taken,
                "on_alarms": raised["lost_mwh"].sum() / taken,
            }
        )
    return pd.DataFrame(lines)


def main() -> None:
    for folder in (name for name in BENCHES if name.startswith("faults")):
        alarms, faults = stored(folder, "alarms"), by_fault(folder)
        print_table(folder, kinds_found(folder, alarms).filter(KINDS, axis=0))
        print(f"\nMedian days: {faults['days'].median()}.")
        print("Found, by seed:", faults.groupby("farm_id")["found"].agg(["sum", "size"]).to_dict("index"))
        print_table("Missed", faults[~faults["found"]].set_index("kind")[["farm_id", "taken_mwh"]])
        shares = faults[faults["kind"].isin(KINDS[:2])].groupby("kind")[["in_table", "on_alarms"]]
        print_table("Lost energy, reported over true", shares.quantile([0.25, 0.5, 0.75]))
    untouched = stored("faults_2015", "alarms").query("farm_id == 'untouched'")
    for title, alarms in {
        "2015": untouched,
        **{f: stored(f, "alarms") for f in ("year", "cold", "winter")},
    }.items():
        added = alarms[[bool(kind_of(signal)) for signal in alarms["signal"]]].set_index("farm_id")
        print_table(
            f"{title}, untouched: {len(added)} alarms of operation",
            added[["turbine_id", "raised_at", "evidence"]],
        )


if __name__ == "__main__":
    main()
