"""Each turbine's status after a night."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..core.arrays import FloatArray
from ..core.turbine import DAY
from .cases import Case, urgency
from .night import Night

# From the one that most needs a look to the one that least does.
STATUSES = ("alarm", "watch", "sensor_fault", "no_data", "not_monitored", "idle", "healthy")
WATCH_RISK = 0.75
WEEK = 7


def turbine_health(night: Night, risks: FloatArray, open_cases: Sequence[Case]) -> list[dict[str, Any]]:
    """Return a row of `turbine_health`, less its rank, for each turbine that has ever sent a row."""
    farm = night.farm
    valid, usable = farm.valid[night.window], farm.usable[night.window]
    judged = np.isfinite(night.ratio[-WEEK:]).any(axis=(0, 2))
    by_turbine = defaultdict(list)
    for case in sorted(open_cases, key=lambda c: urgency(c.kind, c.severity, c.deviation)):
        by_turbine[case.turbine_id].append(case)
    watched = np.where(night.components.astype(bool), np.nan_to_num(risks), 0)
    rows = []
    for turbine in np.flatnonzero(np.isfinite(valid[-1])):
        cases = by_turbine[farm.turbines[turbine]]
        alarms = [case for case in cases if case.kind == "alarm"]
        with_data = np.flatnonzero(valid[:, turbine] > 0)
        last_day = night.start + int(with_data[-1]) * DAY if len(with_data) else None
        risk, component = float(watched[turbine].max(initial=0)), None
        if alarms:
            status, component, reason = "alarm", alarms[0].component, alarms[0].evidence
        elif not valid[-1, turbine] > 0:
            status = "no_data"
            reason = (
                f"no fresh values since {last_day:%Y-%m-%d}"
                if last_day
                else "no values of wind speed and power"
            )
        elif risk >= WATCH_RISK:
            column = watched[turbine].argmax()
            status, component = "watch", night.components[column]
            reason = f"{farm.glossary[night.columns[column][1]].label} is near its alarm threshold"
        elif cases:
            status, component, reason = "sensor_fault", cases[0].component, cases[0].evidence
        elif judged[turbine]:
            status, reason = "healthy", None
        elif np.nansum(usable[-WEEK:, turbine] >= 0.25) == 0:
            status, reason = "idle", f"too little production in the last {WEEK} days to judge"
        else:
            status, reason = "not_monitored", "no voting detector has scored it lately; see `models.reason`"
        rows.append(
            {
                "turbine_id": farm.turbines[turbine],
                "day": night.as_of - DAY,
                "status": status,
                "component": component,
                "severity": alarms[0].severity if alarms else None,
                "open_alarms": len(alarms),
                "risk": round(risk, 2) if judged[turbine] else None,
                "reason": reason,
                "coverage": round(float(np.nanmean(valid[-WEEK:, turbine], dtype=float)), 3),
                "last_data_day": last_day,
            }
        )
    return rows
