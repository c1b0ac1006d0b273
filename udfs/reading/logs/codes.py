"""What a log's codes and words mean: the kind of an event, and its component."""

import re
import unicodedata
from collections.abc import Mapping
from typing import TypeVar

from ..naming.roles import key
from ..naming.words import meanings, words

Meaning = TypeVar("Meaning")

# The first that matches wins.
_KINDS = (
    (
        "note",
        r"^(note|warning|warnung|info\w*|normal|ok|system ok|run\w*|operat\w*|produc\w*|communication)\b",
    ),
    ("exclusion", r"^(exclu\w+|test\w*|commissioning)\b"),
    ("curtailment", r"\b(curtail\w*|derat\w*|de rat\w*|power (limit|reduc)\w*|drossel\w*)|限电|限功率"),
    # What fails outside the turbine damages nothing in it.
    (
        "stop",
        r"\b(grid|mains|network|utility|external|supply|power) (fail|loss|drop)|loss of grid|netzausfall",
    ),
    ("repair", r"\b(repair\w*|replace\w*|exchange\w*|reparatur)|更换|维修"),
    ("failure", r"\b(failure|failed|anomaly|damage\w*|breakdown|schaden)\b"),
    (
        "stop",
        r"\b(stop\w*|shutdown|downtime|outage|standstill|fault|trip\w*|maintenance|service|storung)\b|停机",
    ),
)
_COMPONENTS = (
    ("gearbox", {"gearbox"}),
    ("generator", {"generator"}),
    ("transformer", {"transformer"}),
    ("transformer", {"transf"}),
    ("hydraulics", {"hydraulic"}),
    ("main_bearing", {"main", "bearing"}),
    ("main_bearing", {"rotor", "bearing"}),
    ("main_bearing", {"main", "shaft"}),
    ("converter", {"converter"}),
    ("rotor", {"pitch"}),
    ("rotor", {"rotor"}),
    ("rotor", {"hub"}),
    ("rotor", {"yaw"}),
)
_WHOLE_COMPONENT = {"group", "system", "unit", "assembly"}


class Lookup(dict[str, Meaning]):
    """The user's own mapping, in any case and spacing, and with 007 the same code as 7."""

    def __init__(self, mapping: Mapping[str, Meaning]) -> None:
        super().__init__({self.plain(text): meaning for text, meaning in mapping.items()})

    @staticmethod
    def plain(text: str) -> str:
        return str(float(text)) if re.fullmatch(r"-?\d{1,15}(\.\d+)?", text) else key(text) or text

    def first(self, *texts: str | None) -> list[Meaning]:
        """Return the meaning of the first text that has one, as a list of one or none."""
        return [self[self.plain(text)] for text in texts if text and self.plain(text) in self][:1]


def guess_kind(text: str) -> str | None:
    said = " ".join(words(text))
    return next((kind for kind, pattern in _KINDS if re.search(pattern, said)), None)


def guess_component(text: str) -> str | None:
    said = set(meanings(text))
    return next((component for component, needed in _COMPONENTS if needed <= said), None)


def snake_case(text: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", text).casefold()))


def finer_class(text: str, component: str | None) -> str | None:
    """Return a log's own name for a part, if it says more than the component does."""
    says_more = set(meanings(text)) - set(meanings(component or "")) - _WHOLE_COMPONENT
    return snake_case(text) if says_more and not text.isdigit() else None
