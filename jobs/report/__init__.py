"""The HTML pages. `reading` asks an engine for their rows, and the rest makes them from pandas frames."""

from ...udfs.core.errors import InputError

DEFAULT_DAYS = 180
RECENT_DAYS = 30  # of the trends, the losses and what was set aside
CURVE_DAYS = 14


def check_days(days: int) -> None:
    if not 1 <= days <= 3660:
        raise InputError(f"--days {days} is out of range. Give 1 to 3660.")
