"""Reading the date of a night, without Spark."""

from datetime import UTC, date, datetime
from typing import TYPE_CHECKING

from ...udfs.core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

DateLike = str | date


def parse_night(value: DateLike, option: str = "--as-of") -> "pd.Timestamp":
    """Return the UTC midnight at or before a date or instant. Nights judge whole days only."""
    return parse_instant(value, option).floor("D")


def parse_instant(value: DateLike, option: str) -> "pd.Timestamp":
    """Return a date or an instant in UTC, which it is taken to be in if it does not say."""
    import pandas as pd

    try:
        instant = datetime.fromisoformat(value.strip() if isinstance(value, str) else value.isoformat())
    except ValueError:
        raise InputError(
            f'{option} "{value}" is not a date. Write it as year-month-day: 2016-06-01.'
        ) from None
    if not 1972 <= instant.year <= 2200:
        raise InputError(f'{option} "{value}" is out of range. Give a year from 1972 to 2200.')
    return pd.Timestamp(instant.astimezone(UTC) if instant.tzinfo else instant.replace(tzinfo=UTC)).as_unit(
        "ns"
    )


def parse_period(start: DateLike, end: DateLike) -> tuple["pd.Timestamp", "pd.Timestamp"]:
    first, last = parse_night(start, "--start"), parse_night(end, "--end")
    if last <= first:
        raise InputError(f"--end {last:%Y-%m-%d} is not after --start {first:%Y-%m-%d}. Give a later --end.")
    return first, last
