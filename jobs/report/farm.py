"""One farm's rows, and each turbine's share of them."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, tzinfo
from functools import cached_property

import pandas as pd

from ...udfs.alarms.cases import urgency
from ...udfs.alarms.constants import BASELINE_DETECTOR
from ...udfs.core.turbine import DAY
from ...udfs.reading.time.zones import parse_zone
from ..output import frame_records
from .rendering import Record


class Farm:
    """`frames` are rows of the tables and views that they are named for."""

    def __init__(self, frames: Mapping[str, pd.DataFrame], days: int) -> None:
        self._frames = frames
        self.health = {row["turbine_id"]: row for row in frame_records(frames["fleet_health"])}
        self._days = days

    def turbines(self) -> Iterator["TurbineRows"]:
        positions = {name: rows.groupby("turbine_id").indices for name, rows in self._frames.items()}
        events = self._frames["events"]
        for turbine_id, health in self.health.items():
            rows = {name: self._frames[name].take(at.get(turbine_id, [])) for name, at in positions.items()}
            # An event of the whole farm has no turbine.
            rows["events"] = events[events["turbine_id"].isna() | (events["turbine_id"] == turbine_id)]
            first = rows["data_quality"]["day"].min()
            days = pd.date_range(end=health["as_of"] - DAY, periods=self._days)
            yield TurbineRows(self, health, rows, days[days >= first] if pd.notna(first) else days)

    def measured(self, signal: str, turbine_ids: list[str]) -> pd.Series:
        """Return the median of these turbines' daily levels."""
        return (
            self._levels.reindex(columns=[(signal, t) for t in turbine_ids]).dropna(how="all").median(axis=1)
        )

    @cached_property
    def _levels(self) -> pd.DataFrame:
        scores = self._frames["scores"]
        estimated = scores[scores["detector"] == BASELINE_DETECTOR]
        return estimated.pivot(index="day", columns=["signal", "turbine_id"], values="actual")


@dataclass(frozen=True)
class TurbineRows:
    """A turbine's row of `fleet_health`, its rows of the farm's frames, and the days that its charts show."""

    farm: Farm
    health: Record
    rows: Mapping[str, pd.DataFrame]
    days: pd.DatetimeIndex

    @cached_property
    def cases(self) -> list[Record]:
        """Open ones first, by urgency. Then the cleared, the latest first."""
        latest_first = frame_records(
            self.rows["cases"].sort_values(["raised_at", "case_id"], ascending=False)
        )
        still_open = [case for case in latest_first if not case["cleared_at"]]
        still_open.sort(key=urgency)
        return still_open + [case for case in latest_first if case["cleared_at"]]

    @cached_property
    def open_cases(self) -> list[Record]:
        return [case for case in self.cases if not case["cleared_at"]]

    def listed(self, name: str, *order: str) -> list[Record]:
        """Return its rows of a table or view, in the order of these columns."""
        return frame_records(self.rows[name].sort_values(list(order)))

    @cached_property
    def peer_ranks(self) -> list[Record]:
        """Outliers first, and then those nearest to being one."""
        rows = self.listed("peer_ranks", "signal")
        return sorted(rows, key=lambda row: (not row["is_outlier"], -row["difference"] / row["threshold"]))

    @cached_property
    def settings(self) -> list[Record]:
        return self.listed("turbine_settings", "setting")

    @cached_property
    def zone(self) -> tzinfo:
        named = (json.loads(row["value"]) for row in self.settings if row["setting"] == "reporting.time_zone")
        return parse_zone(next(named, "UTC")) or UTC

    @cached_property
    def events(self) -> list[Record]:
        """Failures and repairs, the latest first."""
        return frame_records(self.rows["events"].sort_values(["started_at", "kind"], ascending=False))

    @property
    def past(self) -> list[Record]:
        """Cleared cases and events together, the latest first."""
        rows = [*self.events, *(case for case in self.cases if case["cleared_at"])]
        return sorted(rows, key=lambda row: row.get("started_at") or row["raised_at"], reverse=True)

    @cached_property
    def neighbours(self) -> list[str]:
        return list(self.rows["similarity"].sort_values("neighbour_rank")["neighbour_id"].unique())

    @cached_property
    def deviations(self) -> pd.DataFrame:
        """Each temperature's deviation, with a row for each of `days`."""
        return (
            self.rows["deviations"]
            .pivot(index="day", columns="signal", values="deviation")
            .reindex(self.days)
        )
