"""Time zones as settings, titles and headers name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

# After a stamp, these abbreviations each mean one offset, in hours.
ABBREVIATIONS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2,
    "EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
    "JST": 9, "AEST": 10, "AEDT": 11,
}  # fmt: skip


@cache
def _names() -> dict[str, str]:
    # `localtime` is the machine's own zone, which must change nothing.
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def parse_zone(text: str) -> tzinfo | None:
    """Read `Europe/Paris`, `UTC`, `+01:00` or `UTC-5`; None if it is none of these."""
    text = text.strip()
    if text.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if offset := re.fullmatch(r"(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", text, re.IGNORECASE):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    return ZoneInfo(_names()[text.lower()]) if text.lower() in _names() else None


def zone_in(text: str) -> str | None:
    """Return the zone that a header or title mentions."""
    forms = (
        r"[A-Za-z]+(?:/[A-Za-z_-]+){1,2}",
        r"(?i)(?:UTC|GMT) ?[+-]\d\d?(?::?\d\d)?",
        r"(?i)(?<![a-z])(?:UTC|GMT|CET|EET|WET)(?![a-z])|(?<=[a-z])(?-i:UTC|Utc)$",
    )
    return next((found for form in forms for found in re.findall(form, text) if parse_zone(found)), None)
