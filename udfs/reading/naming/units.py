"""Units as exports spell them, and their conversion to the glossary's."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from ...core.channels import CELSIUS
from .roles import BRACKETS

SHARE_OF_RATED = "pu"
QUANTITIES = {CELSIUS: "temp", "rpm": "speed", "m/s": "speed", "kW": "power", "bar": "pressure"}


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value * factor + offset` in `base`."""

    base: str
    factor: float = 1.0
    offset: float = 0.0


_SPELLINGS = {
    "kw kilowatt kilowatts 千瓦": Unit("kW"),
    "w watt watts": Unit("kW", 1e-3),
    "mw megawatt megawatts 兆瓦": Unit("kW", 1e3),
    "kvar": Unit("kvar"),
    "var": Unit("kvar", 1e-3),
    "mvar": Unit("kvar", 1e3),
    "kwh": Unit("kWh"),
    "wh": Unit("kWh", 1e-3),
    "mwh": Unit("kWh", 1e3),
    "kva": Unit("kVA"),
    "pu p.u.": Unit(SHARE_OF_RATED),
    "%": Unit(SHARE_OF_RATED, 0.01),
    "°c c degc celsius degreesc degreescelsius oc 摄氏度": Unit(CELSIUS),
    "k °k degk kelvin": Unit(CELSIUS, 1, -273.15),
    "°f f degf fahrenheit degreesf": Unit(CELSIUS, 5 / 9, -160 / 9),
    "m/s ms mps ms-1 m/sec 米/秒": Unit("m/s"),
    "km/h kmh kph": Unit("m/s", 1 / 3.6),
    "mph": Unit("m/s", 0.44704),
    "kn kt kts knots": Unit("m/s", 1852 / 3600),
    "rpm 1/min min-1 u/min r/min tr/min": Unit("rpm"),
    "rad/s": Unit("rpm", 30 / math.pi),
    "° deg degree degrees grad 度": Unit("°"),
    "rad": Unit("°", 180 / math.pi),
    "hz": Unit("Hz"),
    "v": Unit("V"),
    "kv": Unit("V", 1e3),
    "a": Unit("A"),
    "ka": Unit("A", 1e3),
    "nm": Unit("Nm"),
    "knm": Unit("Nm", 1e3),
    "bar": Unit("bar"),
    "mbar hpa": Unit("bar", 1e-3),
    "pa": Unit("bar", 1e-5),
    "kpa": Unit("bar", 1e-2),
    "mpa": Unit("bar", 10),
    "psi": Unit("bar", 0.0689476),
}
_UNITS = {spelling: unit for spellings, unit in _SPELLINGS.items() for spelling in spellings.split()}


def parse_unit(text: str) -> Unit | None:
    """Read a unit, with or without a factor before it: `MW`, `[°F]`, `0.1 degC`."""
    plain = unicodedata.normalize("NFKC", re.sub("[º˚\ufffd]", "°", text)).replace("Â", "").replace("−", "-")
    plain = re.sub(r"[\s_^()\[\]]", "", plain).lower()
    if plain in _UNITS:
        return _UNITS[plain]
    scaled = re.fullmatch(r"(-?\d+(?:\.\d+)?)(\D.*)", plain)
    if scaled and (unit := _UNITS.get(scaled[2])):
        return Unit(unit.base, unit.factor * float(scaled[1]), unit.offset)
    return None


def unit_fits(base: str, channel_unit: str) -> bool:
    """Return whether a unit can be one of a channel. Many files say `deg` for °C, and kW for kvar."""
    loose = {("°", CELSIUS), ("kW", "kvar"), ("pu", "kW"), ("pu", "kvar")}
    return not channel_unit or base == channel_unit or (base, channel_unit) in loose


def separate_unit(name: str, meanings: Callable[[str], tuple[str, ...]]) -> tuple[str, str | None]:
    """Separate a name from the unit in its brackets or at its end. `meanings` reads the name's words."""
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
        if not letter or (QUANTITIES.get(unit.base) in said and not is_phase):
            return rest, text
    return name, None
