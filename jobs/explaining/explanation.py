"""One turbine's evidence around a day, and how it is printed."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TextIO

import pandas as pd

from ..output import frame_records, printable, write_facts, write_table
from ..phrases import LATELY, Row, nearest_test, series, words

DAYS_BEFORE, DAYS_AFTER = LATELY.days, 14
_TESTS = ("jump", "drift", "creep")
_MOST_EVENTS = 20


@dataclass(frozen=True, repr=False)
class Explanation:
    """What `explain` returns. "Lately" is the 28 days that end with the day.

    Attributes:
        component: The one asked for, if any was.
        health: The day's row of `turbine_health`, with what was `watched` and its `sensitivity`.
        tests: The latest row of `evidence` of each series that was scored lately, the nearest an alarm first.
        closest_tests: The rows of that view, lately.
        data_quality: The rows of that table, lately.
        events: What was logged lately, and in the 14 days after.
        cases: The alarms and notices that were open at any time of those days, as they now stand.
    """

    component: str | None
    health: dict[str, Any]
    tests: pd.DataFrame
    closest_tests: pd.DataFrame
    data_quality: pd.DataFrame
    events: pd.DataFrame
    cases: pd.DataFrame

    def __repr__(self) -> str:
        self.write(text := io.StringIO())
        return text.getvalue()

    def write(self, out: TextIO) -> None:
        """Print it as the command does."""
        health = self.health
        facts = {
            "Reason": health["reason"],
            "Watched": words(health["watched"]).replace(",", ", ") or "nothing",
            "Not watched": health["unwatched"],
            "Out of reach": health["out_of_reach"],
            "Would show": self._smallest_fault(),
        }
        write_facts("{farm_id} {turbine_id} on {day:%Y-%m-%d}: {status}".format_map(health), facts, out)
        self._write_tests(out)
        sections = {
            f"Nearest to an alarm in the {DAYS_BEFORE} days up to it": self._nearest(),
            "Data set aside in those days": self._set_aside(),
            f"Logged in those days, and the {DAYS_AFTER} after": self._logged(),
            "Alarms and notices then": map(_case, frame_records(self.cases)),
        }
        for title, lines in sections.items():
            print(f"\n{title}", file=out)
            for line in list(lines) or ["none"]:
                print(f"  {' '.join(printable(line).split())}", file=out)

    def _smallest_fault(self) -> str | None:
        names = (self.component, "power") if self.component == "rotor" else (self.component,)
        sizes = (self.health["sensitivity"] or "").split("; ")
        shown = "; ".join(s for s in sizes if s and (not self.component or s.split()[0] in names))
        return shown and f"{words(shown)} (the least lasting change that raises an alarm within a month)"

    def _write_tests(self, out: TextIO) -> None:
        tests = self.tests.dropna(subset="component")
        if tests.empty:
            print(f"\nNo signal was scored in the {DAYS_BEFORE} days up to it.", file=out)
            return
        which = (
            "Every series" if self.component else "Each component's nearest series (--component shows all)"
        )
        print(f"\n{which}, as statistic / threshold. A vote over 100% raises an alarm.", file=out)
        rows = frame_records(tests if self.component else tests.drop_duplicates("component"))
        lines = (
            [
                words(row["component"]),
                series(row),
                *(_against(row[test], row[f"{test}_limit"]) for test in _TESTS),
                row["unit"],
                None if row["ratio"] is None else f"{max(row['ratio'], 0):.0%}",
                "; ".join(self._notes(row)),
            ]
            for row in rows
        )
        write_table(["component", "series", *_TESTS, "unit", "counts", "notes"], lines, out)

    def _notes(self, row: Row) -> Iterator[str]:
        if row["has_vote"] is False:
            yield "no vote"
        if row["day"] < self.health["day"]:
            yield f"last scored {row['day']:%Y-%m-%d}"
        if row["widened_by"]:
            yield f"widened by {row['widened_by'].replace('; ', ' and ')}"
        if row["held_back"]:
            yield row["held_back"]

    def _nearest(self) -> Iterator[str]:
        for component, rows in self.closest_tests.groupby("component"):
            yield f"{words(component)}: {nearest_test(frame_records(rows))}"

    def _set_aside(self) -> Iterator[str]:
        is_total = self.data_quality["reason"] == "usable"
        expected = self.data_quality["rows_expected"][is_total].sum()
        for reason, days in self.data_quality[~is_total].groupby("reason"):
            channels = sorted({name for names in days["channels"].dropna() for name in names.split(", ")})
            share = days["rows_set_aside"].sum() / expected
            yield f"{words(reason)}: {share:.1%} of the rows" + f" ({', '.join(channels)})" * bool(channels)

    def _logged(self) -> Iterator[str]:
        """Failures and repairs are all listed. A status log may have thousands of other rows."""
        is_work = self.events["kind"].isin(["failure", "repair"])
        is_listed = is_work | ((~is_work).sum() <= _MOST_EVENTS)
        for row in frame_records(self.events[is_listed]):
            said = ": ".join(filter(None, [row["kind"], row["code"], row["remark"]]))
            yield f"{row['started_at']:%Y-%m-%d %H:%M} UTC {words(row['component'])} {said}"
        for kind, count in self.events["kind"][~is_listed].value_counts().items():
            yield f"{count} of the kind {kind}; see the table events"


def _against(size: float | None, limit: float | None) -> str | None:
    return None if size is None else f"{size:+z.1f} / {'none' if limit is None else f'{limit:.1f}'}"


def _case(case: Row) -> str:
    end = "open"
    if case["cleared_at"]:
        end = f"cleared {case['cleared_at']:%Y-%m-%d} ({words(case['clear_reason'])})"
    about = f"{words(case['component'])} {words(case['kind'])} {case['case_id']}"
    return f"{case['raised_at']:%Y-%m-%d} {about}, {end}: {case['evidence']}"
