"""Limits that keep a broken or hostile file from exhausting a worker. docs/loading.md states them."""

from ...core.errors import InputError

MAX_COLUMNS = 20_000
MAX_CHANNELS = 500
MAX_LINE_CHARACTERS = 2_000_000
MAX_TITLE_ROWS = 200
MAX_ARCHIVE_DEPTH = 3
MAX_ARCHIVE_MEMBERS = 100_000
MAX_UNPACKED_BYTES = 100 * 10**9
MAX_WORKBOOK_BYTES = 2 * 10**9
# Exports pack 3 to 30 times. Small files may pack better, and do no harm.
MAX_PACKING_RATIO = 250
RATIO_APPLIES_FROM_BYTES = 50 * 10**6


def check_columns(source: str, count: int) -> None:
    if count > MAX_COLUMNS:
        raise InputError(
            f"{source}: {count:,} columns, and the limit is {MAX_COLUMNS:,}. Export fewer at a time."
        )


def check_unpacked(source: str, unpacked: int, packed: int, limit: int = MAX_UNPACKED_BYTES) -> None:
    if unpacked > limit:
        raise InputError(f"{source} unpacks to more than the limit of {limit // 10**9} GB. Split the export.")
    if unpacked > max(RATIO_APPLIES_FROM_BYTES, MAX_PACKING_RATIO * packed):
        raise InputError(
            f"{source} unpacks to more than {MAX_PACKING_RATIO} times its size, which is the limit. "
            "If it is a real export, unpack it and load the content."
        )
