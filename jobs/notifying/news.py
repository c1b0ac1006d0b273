"""What a destination has not been told."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..engines.base import Engine
from ..settings import Destination

Row = dict[str, Any]

# A day, and half a day for a night that starts late or is retried.
OVERDUE = pd.Timedelta(hours=36)


@dataclass(frozen=True)
class News:
    """`alarms` are rows of `cases` with `is_escalated`. `failures` and `overdue` are runs."""

    alarms: list[Row]
    failures: list[Row]
    overdue: Row | None = None

    def __bool__(self) -> bool:
        return bool(self.alarms or self.failures or self.overdue)

    def records(self) -> list[Row]:
        """Return the rows for `notifications` that say it was delivered."""
        return [
            *({"kind": a["severity"], "subject": a["case_id"], "as_of": a["as_of"]} for a in self.alarms),
            *({"kind": "failed", "subject": run["run_id"]} for run in self.failures),
            *({"kind": "overdue", "subject": run["run_id"]} for run in filter(None, [self.overdue])),
        ]


class Ledger:
    """The lake's alarms and runs, and what has been delivered of them."""

    def __init__(self, engine: Engine) -> None:
        self.farms = {
            r["farm_id"]: r["as_of"] for r in engine.select("SELECT farm_id, as_of FROM farms").to_pylist()
        }
        self._sent = engine.select("SELECT * FROM notifications").to_pylist()
        self._alarms = engine.select(
            "SELECT * FROM cases WHERE kind = 'alarm' AND NOT (verdict <=> 'false') "
            "ORDER BY cleared_at IS NOT NULL, severity, farm_id, turbine_id, component, raised_at"
        ).to_pylist()
        self._runs = engine.select(
            "SELECT run_id, max(finished_at) AS finished_at, max(error) AS error, "
            "max(CASE WHEN status = 'failed' THEN stage END) AS failed_stage FROM runs "
            "WHERE command = 'nightly' GROUP BY run_id ORDER BY finished_at"
        ).to_pylist()

    def _sent_to(self, name: str) -> dict[tuple[str, str], Row]:
        return {(row["kind"], row["subject"]): row for row in self._sent if row["destination"] == name}

    def subscriptions(self, name: str, destination: Destination) -> list[Row]:
        """Return the rows for the farms that a destination now meets. What has cleared there is history."""
        sent = self._sent_to(name)
        return [
            {"kind": "subscribed", "subject": farm, "as_of": night}
            for farm, night in self.farms.items()
            if farm in (destination.farms or [farm]) and ("subscribed", farm) not in sent
        ]

    def news(self, name: str, destination: Destination, now: pd.Timestamp) -> News:
        sent = self._sent_to(name)

        def is_owed(alarm: Row) -> bool:
            began = sent.get(("subscribed", alarm["farm_id"]), alarm)["as_of"]
            return (
                alarm["farm_id"] in (destination.farms or [alarm["farm_id"]])
                and alarm["severity"] in (destination.severity, "critical")
                and not any((kind, alarm["case_id"]) in sent for kind in (alarm["severity"], "critical"))
                and (alarm["cleared_at"] is None or alarm["cleared_at"] > began)
            )

        alarms = [
            a | {"is_escalated": ("warning", a["case_id"]) in sent} for a in filter(is_owed, self._alarms)
        ]
        if not (destination.failures and self._runs):
            return News(alarms, [])
        latest = self._runs[-1]
        # The run before a destination's first message counts too, or a failure of that message would lose it.
        began = min((row["recorded_at"] for row in sent.values()), default=now)
        earlier = sum(run["finished_at"] <= began for run in self._runs)
        failures = [
            run | {"is_mended": any(not r["failed_stage"] for r in self._runs[position:])}
            for position, run in enumerate(self._runs)
            if position >= earlier - 1 and run["failed_stage"] and ("failed", run["run_id"]) not in sent
        ]
        is_overdue = now - latest["finished_at"] > OVERDUE and ("overdue", latest["run_id"]) not in sent
        return News(alarms, failures, latest if is_overdue else None)
