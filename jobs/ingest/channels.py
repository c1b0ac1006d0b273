"""The table `channels`: which channels each farm has, and the headers that they were loaded from."""

from collections.abc import Sequence
from dataclasses import asdict

from ...udfs.reading.naming.stored import Stored
from ..lake.storage import Lake
from ..lake.surveys import filled_channels
from ..lake.tables.inputs import CHANNELS


def known_channels(lake: Lake) -> list[Stored]:
    """Return them, the latest first. A lake that has no record yet has its signals counted."""
    if lake.exists(CHANNELS) and (rows := lake.read(CHANNELS).collect()):
        return [Stored(*row[:3]) for row in sorted(rows, key=lambda row: (-row["load_id"], *map(str, row)))]
    return [Stored(farm, name, None) for farm, names in filled_channels(lake).items() for name in names]


def record_channels(lake: Lake, known: Sequence[Stored], new: Sequence[Stored]) -> None:
    """Enter a load's new headers, before its rows: unrecorded, those would pass for an older release's."""
    if not new:
        return
    number = max(lake.version(CHANNELS), 0) + 1
    # Version 0 only creates the table, so the first record also takes what was there before.
    earlier = [asdict(row) | {"load_id": 0} for row in known if number == 1]
    lake.append(CHANNELS, [*earlier, *(asdict(row) | {"load_id": number} for row in new)])
