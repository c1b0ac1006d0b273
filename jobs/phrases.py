"""What `status`, `explain`, the messages and the report all say, from rows of the tables and views."""

import shlex
from collections.abc import Iterable, Mapping
from datetime import timedelta
from typing import Any

from ..udfs.alarms import constants as c

Row = Mapping[str, Any]
ADVICE = "This is general advice. The maker's manual comes first."
LATELY = timedelta(c.CREEP_DAYS)  # which is as far back as any test looks
_MEASURES = {
    c.HIGH_LOAD: "at high load",
    c.LOW_LOAD: "at low load",
    c.PEAK: "in bursts",
    c.STANDSTILL: "at standstill",
    c.HOTTEST: "trip limit",
    c.VERDICT: "own rule",
}
_VIEWS = {"siblings": "against siblings", "farm": "neighbours' part"}
_OUTCOMES = {
    "repaired": "was repaired",
    "false": "was marked false",
    "recovered": "went back to normal, with no work logged",
    "new_baseline": "settled at a new level, with no work logged",
}


def words(name: str | None) -> str:
    return (name or "").replace("_", " ")


def money(value: float, currency: str | None) -> str:
    return f"{value:z,.0f} {currency or ''}".rstrip()


def stake_parts(alarm: Row) -> list[str]:
    """Return the terms that an alarm's `value_at_stake` is the sum of."""

    def energy(name: str) -> str:
        value = alarm[f"{name}_value"]
        return f"{alarm[f'{name}_mwh']:,.1f} MWh" + ("" if value is None else f", {value:,.0f}")

    parts = []
    if alarm["failure_cost"] is not None:
        parts.append(
            f"a failure at {alarm['failure_cost']:,.0f} less a repair at {alarm['repair_cost']:,.0f}"
        )
    if alarm["extra_stop_mwh"] is not None:
        parts.append(f"{alarm['extra_stop_days']:g} more days stopped ({energy('extra_stop')})")
    if alarm["running_loss_mwh"]:
        parts.append(f"{c.WAITING_DAYS} more days of its present loss ({energy('running_loss')})")
    return parts


def outcome(case: Row) -> str:
    """Return what came of a row of `alarm_outcomes` or `similar_cases`."""
    text = _OUTCOMES.get(case["outcome"], "cleared")
    if (days := case["days_to_failure"]) is not None:
        text = f"failed {days:.0f} day{'s' * (days != 1)} after its alarm"
    return text + (f" (repair: {words(case['repair_verdict'])})" if case["repair_verdict"] else "")


def against_peers(repair: Row) -> str | None:
    if repair["peers_before"] is None:
        return None
    after = "" if repair["peers_after"] is None else f", {repair['peers_after']:+z.1f} after"
    return f"against its peers: {repair['peers_before']:+z.1f} {repair['unit']} before{after}"


def series(row: Row) -> str:
    """Name the series of a row of `evidence` or `closest_tests`."""
    how = [_MEASURES.get(row["measure"]), _VIEWS.get(row["view"])]
    by = None if row["detector"] in (c.BASELINE_DETECTOR, *c.OPERATING_DETECTORS) else f"by {row['detector']}"
    return ", ".join(filter(None, [row["signal"], *how, by]))


def nearest_test(tests: Iterable[Row]) -> str | None:
    """Say which of these rows of `closest_tests` came nearest to an alarm."""
    if (row := max(tests, key=lambda row: (row["ratio"], row["day"]), default=None)) is None:
        return None
    size = (
        "" if row["size"] is None else f", {row['size']:+z.1f} {row['unit']} against {row['threshold']:.1f}"
    )
    share = f"{max(row['ratio'], 0):.0%} of its threshold"
    return f"{row['test']} of {series(row)} reached {share} on {row['day']:%Y-%m-%d}{size}"


def is_unwarned(repair: Row) -> bool:
    return repair["kind"] == "failure" and repair["alarm_id"] is None


def unwarned(repair: Row, tests: Iterable[Row]) -> str:
    """Say how near an alarm came before a failure. `tests` are the turbine's rows of `closest_tests`."""
    last = repair["started_at"].toordinal()
    days = range(last - LATELY.days, last)
    found = nearest_test(
        t for t in tests if t["component"] == repair["component"] and t["day"].toordinal() in days
    )
    return f"no alarm came before it; {found or f'no test of it is stored for the {LATELY.days} days before'}"


def explain_command(repair: Row) -> str:
    command = ["rotorwatch", "explain", "--farm", repair["farm_id"]]
    command += ["--component", repair["component"]] if repair["component"] else []
    command += ["--day", f"{repair['started_at'] - timedelta(1):%Y-%m-%d}"]
    return shlex.join([*command, *["--"] * repair["turbine_id"].startswith("-"), repair["turbine_id"]])
