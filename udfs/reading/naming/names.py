"""Which channel a header or tag holds: by the settings, by a vendor's naming, or by its words."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Any

import yaml

from .... import conf
from ...core.channels import CELSIUS, KNOWN_CHANNELS, Glossary
from ..findings import Findings
from ..settings import RESERVED_NAMES
from ..table import quoted
from .roles import BRACKETS, key
from .units import parse_unit
from .vocabulary import FORMS, KNOWN_MEANINGS, SYMBOLS, meanings

_VENDORS = ("edp", "la_haute_borne", "greenbyte")
# Its `sensor_5_avg` means something else on other farms, so this naming counts only as a whole.
_ANONYMOUS = "care_farm_a"
_QUANTITIES = {CELSIUS: "temp", "rpm": "speed", "m/s": "speed", "kW": "power", "bar": "pressure"}
EXACT, WORDS, OWN, UNSURE = range(4)


@dataclass(frozen=True)
class Guess:
    """A lower `rank` is a better guess."""

    channel: str
    rank: int
    spare_words: int = 0


@cache
def _preset(name: str) -> dict[str, Any]:
    return yaml.safe_load((files(conf) / "presets" / f"{name}.yaml").read_bytes())


@cache
def _exact_names() -> dict[str, str]:
    vendors = {key(name): channel for v in _VENDORS for channel, name in _preset(v)["columns"].items()}
    return vendors | {key(channel): channel for channel in KNOWN_CHANNELS}


def anonymous_preset(names: Iterable[str]) -> dict[str, Any]:
    """Return the settings for numbered sensors, if these names are all of a farm that is known."""
    preset = _preset(_ANONYMOUS)
    return preset if set(map(key, preset["columns"].values())) <= set(map(key, names)) else {}


@lru_cache(maxsize=100_000)
def split_unit(name: str) -> tuple[str, str | None]:
    """Separate `Power (kW)` or `gear_oil_temp_F` into a name and a unit."""
    for found in reversed(list(BRACKETS.finditer(name))):
        for text in (found[1], *found[1].split(",")):
            if parse_unit(text) and (rest := (name[: found.start()] + name[found.end() :]).strip()):
                return (rest if text == found[1] else name.replace(text, "")), text.strip()
    for found in re.finditer(r"[ _,./-]+(?:in[ _])?|(?<=[a-z])(?=[A-Z°℃])", name):
        rest, text = name[: found.start()], name[found.end() :]
        unit = parse_unit(text) if len(text) < 12 and not text[:1].isdigit() else None
        if not unit or not (said := meanings(rest)):
            continue
        # A single letter is more often a phase or a blade.
        letter = len(text) == 1 and text.isalpha()
        is_phase = text.upper() in "ACVW" and {"phase", "winding", "voltage", "current", "pitch"} & set(said)
        if not letter or (_QUANTITIES.get(unit.base) in said and not is_phase):
            return rest, text
    return name, None


@lru_cache(maxsize=100_000)
def guess_channel(name: str, unit_text: str | None = None) -> Guess | None:
    bare, own_unit = split_unit(name)
    unit = parse_unit(own_unit or unit_text or "")

    def fits(channel: str) -> bool:
        return unit is None or unit_fits(unit.base, Glossary()[channel].unit)

    exact = _exact_names().get(key(name)) or _exact_names().get(key(bare))
    if exact and fits(exact):
        return Guess(exact, EXACT)
    said = meanings(bare)
    plain = [word for word in re.findall(r"[a-z]+", bare.lower()) if meanings(word)]
    symbol = SYMBOLS.get(plain[0]) if len(plain) == 1 and not re.search(r"(?<![A-Z]{4})\d", bare) else None
    if symbol and fits(symbol):
        return Guess(symbol, WORDS)
    if "statistic" in said:
        return None
    if unit and unit.base in _QUANTITIES:
        said = tuple(dict.fromkeys((*said, _QUANTITIES[unit.base])))
    forms = [
        (channel, set(said) - allowed)
        for channel, needed, allowed in FORMS
        if needed <= set(said) and fits(channel)
    ]
    if whole := next((channel for channel, spare in forms if not spare), None):
        return Guess(whole, WORDS)
    if "temp" in said:
        custom_name = "_".join(word for word in said if word != "temp") + "_temp"
        if re.fullmatch(r"[a-z][a-z0-9_]*_temp", bare) and fits(bare):
            return Guess(bare, OWN)
        if "setpoint" in said:
            return None
        forms = [(channel, spare) for channel, spare in forms if channel.endswith("_temp")]
        if not any(len(spare) == 1 and not spare & KNOWN_MEANINGS for _, spare in forms):
            usable = (
                re.fullmatch(r"[a-z][a-z0-9_]*", custom_name)
                and fits(custom_name)
                and custom_name not in KNOWN_CHANNELS
            )
            return Guess(custom_name, UNSURE) if usable else None
    near = [
        (len(spare), channel) for channel, spare in forms if len(spare) <= 2 and not spare & KNOWN_MEANINGS
    ]
    return Guess(min(near)[1], UNSURE, min(near)[0]) if near else None


def unit_fits(base: str, channel_unit: str) -> bool:
    """Return whether a unit can be one of a channel. Many files say `deg` for °C, and kW for kvar."""
    loose = {("°", CELSIUS), ("kW", "kvar"), ("pu", "kW"), ("pu", "kvar")}
    return not channel_unit or base == channel_unit or (base, channel_unit) in loose


class Mapper:
    """Chooses one name for each channel. Configured names come first, and sure guesses fill in the rest."""

    def __init__(self, columns: Mapping[str, str | None], own_channels: Iterable[str] = ()) -> None:
        self._columns = columns
        self._own = {key(name): name for name in own_channels if name not in RESERVED_NAMES}
        self._keys = {key(split_unit(name)[0]) for name in columns.values() if name}

    def knows(self, name: str) -> bool:
        guess = self._guess(name, None)
        return key(split_unit(name)[0]) in self._keys or (guess is not None and guess.rank <= WORDS)

    def _guess(self, name: str, unit: str | None) -> Guess | None:
        custom_name = self._own.get(key(split_unit(name)[0]))
        return Guess(custom_name, EXACT) if custom_name else guess_channel(name, unit)

    def choose(self, units: Mapping[str, str | None], findings: Findings) -> dict[str, str]:
        """Return each channel's name among the keys of `units`."""
        chosen = {c: found for c, name in self._columns.items() if name and (found := _match(name, units))}
        candidates: dict[str, list[tuple[int, int, int, str]]] = {}
        for position, name in enumerate(units):
            guess = None if name in chosen.values() else self._guess(name, units[name])
            if guess and guess.channel not in chosen and self._columns.get(guess.channel, "") is not None:
                candidates.setdefault(guess.channel, []).append(
                    (guess.rank, guess.spare_words, position, name)
                )
        absent = [name for channel, name in self._columns.items() if name and channel not in chosen]
        if absent:
            findings.remark("absent", f"configured, and not in it: {quoted(absent, 4)}")
        # Those who list their channels have seen the unsure guesses, and left them out.
        worst = OWN if len(chosen) > 1 else UNSURE
        for channel, ((rank, spare, _, name), *others) in ((c, sorted(v)) for c, v in candidates.items()):
            if rank > worst:
                continue
            chosen[channel] = name
            rivals = [other for r, s, _, other in others if (r, s) == (rank, spare)]
            rivals += [f"{name} #2"] * (f"{name} #2" in units)
            doubt = f'"{name}" is taken as {channel}' + (f", and not {quoted(rivals, 3)}" if rivals else "")
            findings.guess(("columns", channel), name, doubt if rivals or rank == UNSURE else "")
        for channel in set(self._columns) & set(chosen) - set(KNOWN_CHANNELS) - set(self._own.values()):
            close = difflib.get_close_matches(channel, KNOWN_CHANNELS, 1, 0.9)
            if close and not re.search(r"\d", channel):
                findings.remark(
                    channel, f"columns.{channel} is a channel of your own; did you mean {close[0]}?"
                )
        return {channel: chosen[channel] for channel in Glossary.ordered(chosen)}


def _match(wanted: str, names: Iterable[str]) -> str | None:
    """Find a configured name: as it is, in any case and spacing, or with another unit."""
    for form in (str, key, lambda name: key(split_unit(name)[0])):
        if found := next((name for name in names if form(name) == form(wanted) != ""), None):
            return found
    return None
