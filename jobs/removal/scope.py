"""What the user asked to remove, and the conditions that pick it out."""

import os
from dataclasses import dataclass

import pandas as pd

from ...udfs.core.errors import InputError
from ..lake.sql_text import literal, one_of


@dataclass(frozen=True)
class Scope:
    """A farm, narrowed by whatever else is given. The period runs from `start` up to, and without, `end`.

    With `events` it is the logged events, or those of some `logs`, and not the signals.
    """

    farm: str
    turbines: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    start: pd.Timestamp | None = None
    end: pd.Timestamp | None = None
    events: bool = False
    logs: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.events and self.channels:
            raise InputError("Events have no channels. Give --channel, or else --events or --log.")
        if self.start and self.end and self.end <= self.start:
            raise InputError(
                f"--end {self.end:%F %R} is not after --start {self.start:%F %R}. Give a later --end."
            )

    @property
    def is_whole(self) -> bool:
        """Whether the farm or its turbines go altogether."""
        return not (self.channels or self.start or self.end or self.events)

    def who(self, column: str = "turbine_id") -> str:
        named = f" AND {one_of(column, self.turbines)}" if self.turbines else ""
        return f"farm_id = {literal(self.farm)}{named}"

    def when(self, column: str) -> str:
        bounds = [f"{column} {sign} {literal(t)}" for sign, t in ((">=", self.start), ("<", self.end)) if t]
        return " AND ".join(bounds) or "true"

    def of_events(self) -> str:
        """A log goes by its name or path, and a folder, workbook or archive stands for all in it."""
        source = "concat('/', replace(source, '[', '/'), '/')"
        paths = (log if ":/" in log or "/" not in log else os.path.abspath(log) for log in self.logs)  # noqa: PTH100
        wanted = (f"/{path.replace('[', '/').strip('/')}/" for path in paths)
        named = " OR ".join(f"contains({source}, {literal(text)})" for text in wanted)
        return f"{self.who()} AND {self.when('started_at')} AND ({named or 'true'})"

    def describe(self) -> str:
        parts = [
            f"the events of {', '.join(self.logs) or 'all logs'}" * self.events,
            ", ".join(self.channels),
            f"turbine {', '.join(self.turbines)}" * bool(self.turbines),
            f"farm {self.farm}",
        ]
        period = [f" {word} {t:%F %R} UTC" for word, t in (("from", self.start), ("before", self.end)) if t]
        return " of ".join(filter(None, parts)) + "".join(period)
