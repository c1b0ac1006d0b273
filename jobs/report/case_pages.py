"""The pages that only the server has: the lists of cases, and one case with its thread and forms."""

from collections.abc import Iterator, Mapping
from datetime import UTC

from ...udfs.alarms.cases import urgency
from ...udfs.alarms.maintenance.verdicts import TOO_EARLY
from ..output import frame_records
from ..phrases import awaits_reopening
from .farm import TurbineRows
from .fleet_page import Parts
from .grid import latest_week
from .rendering import Edition, Record, render
from .signals import scored_signals, signals_of, with_a_chart
from .turbine_page import described, history

LISTS = {
    "open": "All open",
    "mine": "Mine",
    "unanswered": "Unanswered",
    "overdue": "Overdue",
    "repairs": "Repairs awaiting a verdict",
    "refused": "Refused",
}
_MOST_REFUSED = 200


def case_lists(parts: Parts, user: str) -> dict[str, list[Record]]:
    """Return the rows of each of `LISTS`: cases, but for the last two, which hold repairs and actions."""
    cases, actions, repairs = parts["cases"], parts["case_actions"], parts["repairs"]
    current = cases[cases["cleared_at"].isna() | (cases["clear_reason"] == "dismissed")]
    listed = frame_records(current.sort_values(["raised_at", "case_id"]))
    listed = sorted(
        (case for case in listed if not case["cleared_at"] or awaits_reopening(case)), key=urgency
    )
    unseen = [
        {"day": case["repaired_on"], "evidence": "recorded, and no night has seen it yet"} | _place(case)
        for case in listed
        if case["state"] == "repaired" and case["kind"] in ("alarm", "outlier")
    ]
    is_awaited = (repairs["verdict"] == TOO_EARLY) | (
        repairs["verdict"].notna() & repairs["is_final"].eq(False)
    )
    judged = [
        {"day": row["started_at"], "evidence": row["evidence"]} | _place(row | {"case_id": row["alarm_id"]})
        for row in frame_records(repairs[is_awaited])
    ]
    refused = actions[actions["status"] == "refused"].sort_values("recorded_at", ascending=False)
    return {
        "open": listed,
        "mine": [case for case in listed if (case["assignee"] or "").casefold() == user.casefold()],
        "unanswered": [case for case in listed if case["state"] in ("unanswered", "woken")],
        "overdue": [case for case in listed if case["is_overdue"]],
        "repairs": sorted(unseen + judged, key=lambda row: row["day"]),
        "refused": frame_records(refused.head(_MOST_REFUSED)),
    }


def _place(row: Record) -> Record:
    return {name: row[name] for name in ("case_id", "farm_id", "turbine_id", "component")}


def list_page(parts: Parts, name: str, edition: Edition) -> Iterator[str]:
    lists = case_lists(parts, edition.user or "")
    return render(
        "cases.html",
        edition,
        name=name,
        titles=LISTS,
        lists=lists,
        as_of=parts["farms"]["as_of"].max(),
        farms=sorted(parts["farms"]["farm_id"]),
        components=sorted({row["component"] for row in lists[name] if row["component"]}),
    )


def case_page(
    case: Record, turbine: TurbineRows | None, parts: Parts, edition: Edition, refused: Mapping[str, str]
) -> Iterator[str]:
    """`refused` is what a form sent, with the `error` that it met. A case of a whole farm has no turbine."""
    charts, glossary, catalogue = None, edition.glossary, parts["fault_catalogue"]
    if turbine:
        case = described(turbine, case, latest_week(turbine.farm.grids["deviations"], turbine.id), glossary)
        signals = with_a_chart(signals_of(case), scored_signals(turbine, glossary))
        charts = history(turbine, signals, [case], edition) if signals else None
    else:
        thread, checks = (
            frame_records(parts[view][parts[view]["case_id"] == case["case_id"]].sort_values("step"))
            for view in ("case_actions", "inspections")
        )
        case = case | {"thread": thread, "checks": checks, "similar": [], "week": None, "agreement": None}
    repairs = parts["repairs"]
    return render(
        "case.html",
        edition,
        case={"zone": UTC} | case,
        has_turbine=turbine is not None,
        history=charts,
        repairs=frame_records(repairs[repairs["alarm_id"] == case["case_id"]]),
        refused=refused,
        people=sorted({*parts["cases"]["assignee"].dropna(), edition.user or ""}),
        faults=sorted(set(catalogue["fault"][catalogue["component"] == case["component"]])),
    )
