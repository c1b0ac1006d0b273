"""Acting on a case from Python."""

from datetime import date

from ..engines.choosing import engine_of
from ..lake.storage import Lake
from .log import act, entry_of, verdict_entry

_SOURCE = "python"


def record_action(
    lake: Lake,
    case_id: str,
    action: str,
    value: str | date | None = None,
    *,
    remark: str | None = None,
    author: str | None = None,
) -> str:
    """Record an action on a case. Views show it at once; alarms and training heed it from the next night.

    Args:
        lake: From `open_lake`.
        case_id: An `alarm_id` or `notice_id`.
        action: `acknowledge`, `comment`, `assign`, `due`, `work_order`, `snooze`, `confirm`, `mark_false`,
            `repair` or `undo`.
        value: The comment, assignee, day, work order or fault class. For `undo`, an action's id; unset,
            the latest.
        remark: Kept with the action.
        author: Unset: the user's login.

    Returns:
        The action's id.

    Raises:
        InputError: If it makes no sense. Nothing is recorded then.
    """
    return str(act(engine_of(lake), entry_of(case_id, action, value, remark, author), _SOURCE)["action_id"])


def record_feedback(
    lake: Lake,
    alarm_id: str,
    verdict: str,
    *,
    fault_class: str | None = None,
    remark: str | None = None,
    author: str | None = None,
) -> None:
    """Record a verdict: the action `acknowledge`, `mark_false` or `confirm`.

    Args:
        lake: From `open_lake`.
        alarm_id: From `alarms` or `open_alarms`, or a `notice_id`.
        verdict: `acknowledged`, `false` or `confirmed`.
        fault_class: What a confirmed fault was. The classifier learns it.
        remark: Kept with the verdict.
        author: Unset: the user's login.
    """
    act(engine_of(lake), verdict_entry(alarm_id, verdict, fault_class, remark, author), _SOURCE)
