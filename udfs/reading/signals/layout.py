"""Working out, from a table's header and first rows, where its signals are and what they mean."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...core.arrays import FloatArray
from ...core.channels import Channel, Glossary
from ...core.errors import InputError
from ..files.limits import MAX_CHANNELS, check_columns
from ..findings import Findings
from ..naming.identity import ONLY_SIGNAL, Identity, named_turbine, plan_farm, split_turbines, turbine_column
from ..naming.names import Mapper, anonymous_preset, guess_channel, split_unit, unit_fits
from ..naming.roles import BRACKETS, TIME_ROLES, by_role, find
from ..naming.units import SHARE_OF_RATED, Unit, parse_unit
from ..naming.vocabulary import words
from ..settings import RESERVED_NAMES, ExportSettings
from ..table import Chunk, NotSuchData, RawTable, as_objects, as_text, quoted
from ..time.clock import Clock, named_columns, plan_clock, time_columns
from ..time.half_days import Noons, find_noons
from .scales import infer_units
from .values import NumberReader


@dataclass(frozen=True)
class Signal:
    """One channel of one turbine, or of whichever the row names. `label` is its header or tag."""

    label: str
    turbine_id: str | None
    channel: Channel
    unit: Unit | None = None


@dataclass(frozen=True)
class Tags:
    """The columns of a table with one row for each tag and value."""

    tag: int
    value: int
    unit: int | None
    quality: int | None


@dataclass(frozen=True)
class Layout:
    clock: Clock
    stamp_is_end: bool
    identity: Identity
    signals: list[Signal]
    tags: Tags | None
    noons: Noons | None = None

    def series(self, chunk: Chunk) -> np.ndarray:
        """Return a text for each row that it shares with the rows of its turbine and tag."""
        positions = [
            self.identity.farm_column,
            self.identity.turbine_column,
            self.tags.tag if self.tags else None,
        ]
        texts = [as_text(chunk.columns[p]).fill_null("") for p in positions if p is not None]
        return as_objects(pc.binary_join_element_wise(pa.repeat("of", len(chunk)), *texts, "\n"))


def plan_signals(table: RawTable, settings: ExportSettings, glossary: Glossary, findings: Findings) -> Layout:
    time = _time_columns(table, settings)
    tags = _tags(table, settings)
    identity = plan_farm(table, settings, findings)
    taken = [*time, identity.farm_column, *(vars(tags).values() if tags else ())]
    column = turbine_column(table, settings.turbine.column, "turbine.column", taken)
    labels = _labels(table, tags, [*taken, column])
    if not settings.columns and (preset := anonymous_preset(labels)):
        settings = settings.model_copy(
            update={"columns": preset["columns"], "units": preset["units"] | settings.units}
        )
        for section in ("columns", "units"):
            findings.guesses |= {(section, name): value for name, value in preset[section].items()}
    mapper = Mapper(settings.columns, glossary.custom_names)
    pattern = settings.turbine.header_pattern
    owners = split_turbines(list(labels), pattern, mapper.knows) if pattern or column is None else {}
    signals = _signals(table, labels, owners, mapper, settings, glossary, findings)
    has = {role for role in ("end", "duration", "code", "remark", "component") if by_role(table.header, role)}
    # Many logs record the wind and the power at each event.
    if (
        has & {"end", "duration"}
        and has - {"end", "duration"}
        and len(signals) <= 3
        and not settings.time.column
    ):
        raise NotSuchData(f"{table.source} looks like a log. Load it with --events, or else set time.column.")
    if not owners:
        only = named_turbine(table, settings, findings, needed=True) if column is None else None
        identity = replace(identity, turbine_column=column, turbine_id=only)
    if column is not None and not owners:
        doubt = f'"{table.header[column]}" is taken to hold the turbine'
        sure = settings.turbine.column or column in by_role(table.header, "turbine")
        findings.guess(("turbine", "column"), table.header[column], "" if sure else doubt)
    findings.guess(("time", "column"), [table.header[p] for p in time] if time[1:] else table.header[time[0]])
    if tags:
        findings.guesses |= {
            ("tags", "column"): table.header[tags.tag],
            ("tags", "value"): table.header[tags.value],
        }
    clock = plan_clock(table, time, settings.time, findings)
    signals = _with_inferred_units(table, signals, tags, settings, glossary, findings)
    layout = Layout(clock, _stamp_is_end(table, time, settings, findings), identity, signals, tags)
    return replace(layout, noons=find_noons(table, clock, layout.series, findings))


def _time_columns(table: RawTable, settings: ExportSettings) -> tuple[int, ...]:
    if settings.time.column:
        return named_columns(table, settings.time.column, "time.column")
    if found := time_columns(table, TIME_ROLES, by_content=True):
        return found
    raise NotSuchData(f"{table.source}: none of {quoted(table.header)} holds the time. Set time.column.")


def _stamp_is_end(
    table: RawTable, time: tuple[int, ...], settings: ExportSettings, findings: Findings
) -> bool:
    if settings.time.stamp:
        return settings.time.stamp == "end"
    titled = any(
        re.search(r"(?i)\bend of (the )?(\w+ )?(interval|period)|(interval|period)[- ]end", t)
        for t in table.title
    )
    is_end = (
        titled
        or time[0] in by_role(table.header, "end")
        or bool({"end", "ending"} & set(words(table.header[time[0]])))
    )
    findings.guess(
        ("time", "stamp"), "end" if is_end else "start", "stamps are taken to end their interval" * is_end
    )
    return is_end


def _tags(table: RawTable, settings: ExportSettings) -> Tags | None:
    tag = find(table, "tag", settings.tags.column, "tags.column")
    value = find(table, "value", settings.tags.value, "tags.value")
    if tag is None or value is None:
        if settings.tags.column or settings.tags.value:
            raise NotSuchData(
                f"{table.source}: set both tags.column and tags.value, from {quoted(table.header)}."
            )
        return None
    return Tags(tag, value, find(table, "unit"), find(table, "quality"))


def _labels(table: RawTable, tags: Tags | None, taken: list[int | None]) -> dict[str, str | None]:
    """Return the headers or tags that could be signals, each with the unit that is given apart from it."""
    if tags is None:
        units = table.units or [""] * len(table.header)
        others = (p for p in range(len(table.header)) if p not in taken)
        return {table.header[p]: units[p] or None for p in others if table.header[p] not in RESERVED_NAMES}
    labels: dict[str, str | None] = {}
    for cells in table.distinct(tags.tag):
        labels |= dict.fromkeys(tag for tag in as_objects(cells) if tag)
        check_columns(table.source, len(labels))
    if tags.unit is not None:
        pairs = zip(*(as_objects(table.sample.columns[p])[::-1] for p in (tags.tag, tags.unit)), strict=True)
        labels |= {tag: unit for tag, unit in pairs if tag in labels and unit}
    return dict(sorted(labels.items()))


def _signals(
    table: RawTable,
    labels: dict[str, str | None],
    owners: dict[str, tuple[str, str]],
    mapper: Mapper,
    settings: ExportSettings,
    glossary: Glossary,
    findings: Findings,
) -> list[Signal]:
    by_turbine: dict[str | None, dict[str, str]] = {}
    for label in owners or labels:
        turbine, name = owners.get(label, (None, label))
        by_turbine.setdefault(turbine, {}).setdefault(name, label)
    signals = []
    for turbine, names in by_turbine.items():
        chosen = mapper.choose({name: labels[label] for name, label in names.items()}, findings)
        if not chosen and (only := next((name for name in names if name.startswith(ONLY_SIGNAL)), None)):
            chosen = _only_channel(table, only, labels[names[only]], findings)
        for channel, name in chosen.items():
            stated = (
                split_unit(name)[1]
                or labels[names[name]]
                or (_titled_unit(table) if name == ONLY_SIGNAL else None)
            )
            unit = _unit(table, names[name], glossary[channel], stated, settings, findings)
            signals.append(Signal(names[name], turbine, glossary[channel], unit))
    if not signals:
        is_log = any(by_role(table.header, role) for role in ("component", "remark", "code", "status"))
        raise NotSuchData(
            f"{table.source}: none of {quoted(list(labels))} is a known signal. "
            + "If this is a log, load it with --events. " * is_log
            + "Name the signals under `columns` in the config; `rotorwatch init` prints one to start from."
        )
    if len({signal.channel.name for signal in signals}) > MAX_CHANNELS:
        raise InputError(
            f"{table.source}: more than the limit of {MAX_CHANNELS} channels. List fewer in `columns`."
        )
    used = {signal.label for signal in signals}
    findings.unused = list(dict.fromkeys(owners.get(n, (None, n))[1] for n in labels if n not in used))
    return signals


def _only_channel(table: RawTable, name: str, unit: str | None, findings: Findings) -> dict[str, str]:
    """With nothing but turbines in the header, the title or the file's name has to say what they show."""
    unit = split_unit(name)[1] or unit
    guesses = [guess for text in (*_captions(table), "") if (guess := guess_channel(text, unit))]
    if not guesses:
        raise NotSuchData(
            f"{table.source}: each column is a turbine, and nothing says what it measures. "
            f'Set columns.power, or another channel, to "{ONLY_SIGNAL}".'
        )
    channel = min(guesses, key=lambda guess: guess.rank).channel
    findings.remark("only", f"each column is a turbine's {channel}, going by the title or the name")
    return {channel: name}


def _captions(table: RawTable) -> list[str]:
    """Return the title's lines and the table's names, without a label before or a date after."""
    return [re.sub(r"^\W*(\w+ ?[:=])?|[-_ ]*(19|20)\d\d.*", "", t) for t in (*table.title, *table.names[:2])]


def _titled_unit(table: RawTable) -> str | None:
    return next((unit for text in _captions(table) if (unit := split_unit(text)[1])), None)


def _unit(
    table: RawTable,
    label: str,
    channel: Channel,
    stated: str | None,
    settings: ExportSettings,
    findings: Findings,
) -> Unit | None:
    text = settings.units.get(channel.name) or stated
    unit = parse_unit(text or "")
    if unit is None:
        strange = (text or "".join(BRACKETS.findall(label)[-1:])).strip("-[]() ")
        if strange and channel.unit and len(strange) <= 4 and strange.lower() not in ("avg", "mean"):
            findings.doubts["units", channel.name] = (
                f'"{strange}" is no known unit; {channel.name} is taken as {channel.unit}'
            )
        return None
    return fitted_unit(f'{table.source}: "{label}"', unit, channel, settings)


def fitted_unit(place: str, unit: Unit, channel: Channel, settings: ExportSettings) -> Unit:
    """Return the conversion from a stated unit to the channel's."""
    if not unit_fits(unit.base, channel.unit):
        raise InputError(
            f"{place} is in {unit.base} or a multiple, and {channel.name} is in {channel.unit}. "
            f"Correct columns.{channel.name} or units.{channel.name}."
        )
    if unit.base == SHARE_OF_RATED and channel.unit:
        if not settings.rated_power_kw or any(t.rated_power_kw for t in settings.turbines.values()):
            raise InputError(
                f"{place} is a share of rated power. Set one rated_power_kw for all turbines in it."
            )
        return Unit(channel.unit, unit.factor * settings.rated_power_kw)
    # A channel of the user's own with no unit is stored as it is.
    return unit if channel.unit or channel.name in settings.units else Unit("")


def _with_inferred_units(
    table: RawTable,
    signals: list[Signal],
    tags: Tags | None,
    settings: ExportSettings,
    glossary: Glossary,
    findings: Findings,
) -> list[Signal]:
    """Read the first rows as they stand, to see which unstated units cannot be the glossary's."""
    unstated = list(dict.fromkeys(signal.channel.name for signal in signals if signal.unit is None))
    if settings.rated_power_kw and settings.rated_power_kw < 100:
        unstated = [name for name in unstated if name != "power"]
    sample = table.sample.take(
        np.arange(0, len(table.sample), len(table.sample) // 5000 + 1 if not tags else 1)
    )
    if tags:
        rows = pd.DataFrame({"tag": as_objects(sample.columns[tags.tag])}).groupby("tag").indices
        parts = [(s, sample.take(rows.get(s.label, np.zeros(0, int))), tags.value) for s in signals[:2000]]
    else:
        positions = {label: position for position, label in enumerate(table.header)}
        parts = [(signal, sample, positions[signal.label]) for signal in signals[:2000]]
    reader = NumberReader(table, settings, findings)
    reader.learn([(chunk.columns[position], signal.channel) for signal, chunk, position in parts])
    values: dict[str, list[FloatArray]] = {}
    for signal, chunk, position in parts:
        read = reader.read(chunk.columns[position], chunk.lines, signal.channel, signal.unit)
        values.setdefault(signal.channel.name, []).append(read)
    joined = {name: np.concatenate(arrays) for name, arrays in values.items()}
    units = infer_units(
        table.source, joined, [name for name in unstated if name in joined], glossary, findings
    )
    inferred = {name: parse_unit(text) for name, text in units.items()}
    return [replace(signal, unit=signal.unit or inferred.get(signal.channel.name)) for signal in signals]
