"""The evidence of an alarm on a measure of operation. Its figures are those of `operating_deviations`."""

import numpy as np

from ...core import measures, robust
from ...core.arrays import BoolArray
from .. import constants as c
from ..cases import Case, scored_days
from ..findings import Outcome
from ..night import Night
from ..persistence import latest_scored
from .criteria import lost_power, on_days


def describe_measure(night: Night, case: Case, outcome: Outcome, place: int, is_firing: bool) -> list[str]:
    """Set the case's deviation and severity, and return its sentences."""
    size, shown, text = finding(night, night.position[case.turbine_id or ""], outcome, place)
    case.deviation, case.growth, case.trip_at = max(round(abs(size), 1), case.deviation or 0.0), None, None
    if abs(size) >= c.MEASURES[outcome.criterion.column or ""].critical:
        case.severity = "critical"
    test = f"test: {case.test}" if is_firing else f"eased, and now under every threshold; test: {case.test}"
    return [text, test, *_witnesses(night, case, outcome.criterion.column, shown, size)]


def finding(night: Night, turbine: int, outcome: Outcome, place: int) -> tuple[float, BoolArray, str]:
    """Return a measure's median on its hot days, those days of (recent days, turbines), and a sentence."""
    farm, column, kind = night.farm, outcome.columns[place], outcome.criterion.column
    counted = latest_scored(outcome.daily[..., place], outcome.criterion.of_last)
    hot = counted & (outcome.daily[..., place] > 1)
    shown = hot if outcome.ratio[turbine, place] > 1 and hot[:, turbine].any() else counted
    days = shown[:, turbine]
    scored, judged = (
        v[-len(days) :, turbine, column][days] for v in (farm.scored[night.window], night.reference.values)
    )
    size = float(robust.median(np.where(np.isnan(scored), judged, scored)))
    last = night.window.stop - len(days) + int(np.flatnonzero(days)[-1]) if days.any() else 0
    note = farm.notes.get((farm.days[last], farm.turbines[turbine], farm.series[column].signal))
    if kind == "derating":
        operation = farm.operation
        level = robust.median(
            operation.recent(operation.holds.level, night.as_of)[-len(days) :, turbine][days]
        )
        at = f" at {level:.0%} of rated power" if np.isfinite(level) else ""
        text = f"derating: held{at} in {size:.0f}% of windy hours"
    else:
        text = {
            "shortfall": f"under-performance: power {size:.1f}% below its curve",
            "neighbour_shortfall": f"under-performance: power {size:.1f}% below its neighbours'",
            "direction": f"yaw misalignment: direction {size:+.0f}° from its neighbours'",
            "pitch": f"pitch {size:+.1f}° from its usual curve",
            "blades": f"blades disagree by {size:.1f}°",
            "imbalance": f"phase currents out of balance by {size:.1f}%",
            "stops": f"{size:.0f} stops a day in good wind",
            "codes": f"{size:.0f} status codes a day beyond the usual",
        }[kind or ""]
    when = scored_days(int(days.sum()), int(counted[:, turbine].sum()))
    return size, shown, f"{text} {when}" + f" ({note})" * bool(note)


def _witnesses(night: Night, case: Case, kind: str | None, shown: BoolArray, size: float) -> list[str]:
    turbine = night.position[case.turbine_id or ""]
    if kind == "direction":
        return [f"power {-lost_power(night, shown)[turbine]:+.1f}% on those days"]
    if kind == "derating":
        return ["no log, set point, time of day or farm-wide limit explains it"]
    if kind == "imbalance" and size > c.DEAD_PHASE:
        return ["that is very large, so check the current sensors too"]
    if kind != "shortfall":
        return []
    compared = on_days(night, measures.NEIGHBOUR_SHORTFALL, shown)[turbine]
    if np.isnan(compared):
        return ["no neighbours to compare with, so check the anemometer too"]
    return [f"power {-compared:+.1f}% against its neighbours'"]
