"""What people do about a case. Start at `log.py`; conf/views/case_actions.sql says which rows make sense."""

from enum import StrEnum


class Action(StrEnum):
    ACKNOWLEDGE = "acknowledge"
    COMMENT = "comment"
    ASSIGN = "assign"
    DUE = "due"
    WORK_ORDER = "work_order"
    SNOOZE = "snooze"
    CONFIRM = "confirm"
    MARK_FALSE = "mark_false"
    REPAIR = "repair"
    UNDO = "undo"


DATED = (Action.DUE, Action.SNOOZE, Action.REPAIR)
VERDICTS = {"acknowledged": Action.ACKNOWLEDGE, "confirmed": Action.CONFIRM, "false": Action.MARK_FALSE}
