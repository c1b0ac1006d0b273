"""What a load leaves a farm without, and the headers that its channels came from."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from ...core.channels import Glossary
from ...core.essentials import lacking
from ..naming.mapping import header_key
from ..naming.stored import Stored
from ..records import Report
from ..settings import ExportSettings
from ..table import quoted


def loaded_channels(reports: Iterable[Report]) -> list[Stored]:
    """Return the channels of which a load had values."""
    found = (
        Stored(farm, channel, report.headers[channel])
        for report in reports
        for farm, channel in report.filled
        if channel in report.headers
    )
    return list(dict.fromkeys(found))


def new_channels(loaded: Iterable[Stored], known: Iterable[Stored]) -> list[Stored]:
    def identity(row: Stored) -> tuple[str, str, str | None]:
        return row.farm_id, row.channel, row.header and header_key(row.header)

    present = set(map(identity, known))
    return list({identity(row): row for row in loaded if identity(row) not in present}.values())


def coverage_warnings(
    reports: Sequence[Report], known: Iterable[Stored], settings: ExportSettings, glossary: Glossary
) -> list[str]:
    """Say what each farm of the load lacks, counting its earlier loads, and what the config names in vain."""
    channels: dict[str, set[str]] = defaultdict(set)
    for farm, channel in (pair for report in reports for pair in report.filled):
        channels[farm].add(channel)
    for row in (row for row in known if row.farm_id in channels):
        channels[row.farm_id].add(row.channel)
    lines = [text for farm in sorted(channels) for text in lacking(farm, channels[farm], glossary)]
    seen = {channel for report in reports for channel in report.headers}.union(*channels.values())
    absent = [name for channel, names in settings.headers().items() if channel not in seen for name in names]
    return [f"Configured, and in none of these files: {quoted(absent, 4)}."] * bool(
        absent and channels
    ) + lines
