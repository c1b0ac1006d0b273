"""Users' text as SQL that cannot be read as anything but that text."""

from collections.abc import Iterable
from datetime import date, datetime


def literal(value: str | date) -> str:
    """Return a literal for text, a day or a UTC instant."""
    if isinstance(value, datetime):
        return f"TIMESTAMP '{value:%Y-%m-%d %H:%M:%S.%f}Z'"
    if isinstance(value, date):
        return f"DATE '{value.isoformat()}'"
    # Spark substitutes ${...} even inside quotes, so all but plain characters are escaped.
    return "'" + "".join(c if c.isalnum() or c in " _-./:" or c > "\x7f" else _escape(c) for c in value) + "'"


def _escape(character: str) -> str:
    return f"\\u{ord(character):04x}"


def one_of(column: str, values: Iterable[str]) -> str:
    listed = ", ".join(literal(value) for value in sorted(set(values)))
    return f"{column} IN ({listed})" if listed else "false"


def identifier(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def days_between(start: datetime, end: datetime | None) -> str:
    """Return the condition for `day` from one midnight up to another, on a table partitioned by month."""
    since = f"month >= {literal(start.date().replace(day=1))} AND day >= {literal(start.date())}"
    return since if end is None else f"{since} AND day < {literal(end.date())}"
