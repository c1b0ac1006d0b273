"""Headers and tags that hold a turbine as well as a signal."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import takewhile

from .identity import USUAL_ID
from .names import SUBJECTS, guess_channel, split_unit
from .words import meanings

ONLY_SIGNAL = "*"
_SEPARATORS = " _.:/|\\-–,;"


def split_turbines(
    names: Sequence[str], pattern: str | None, knows: Callable[[str], bool]
) -> dict[str, tuple[str, str]]:
    """Return the turbine and the signal of each name that holds both, such as `T01_Power`."""
    if pattern:
        matches = {name: match for name in names if (match := re.search(pattern, name)) and match[1]}
        return {name: (match[1], _without(name, *match.span(1))) for name, match in matches.items()}
    cuts = {name: list(_cuts(name)) for name in names if not knows(name)}
    signals: dict[str, set[str]] = defaultdict(set)
    for options in cuts.values():
        usable = [(t, s) for t, s in options if s != ONLY_SIGNAL and knows(s) and _could_be_id(t)]
        if usable:
            turbine, signal = min(usable, key=lambda option: len(option[0]))
            guess = guess_channel(signal)
            signals[turbine].add(guess.channel if guess else signal)
    # Two anemometers or three blades are no turbines: turbines each have a power, or names like T01.
    ids = {
        t
        for t, channels in signals.items()
        if "power" in channels or re.fullmatch(USUAL_ID, t) or len(channels) > 2
    }
    # Nor are groups of different signals, such as a controller's and a cabinet's.
    ids = {t for t in ids if re.fullmatch(USUAL_ID, t) or any(signals[t] & signals[u] for u in ids - {t})}
    has_own_power = any(_is_power(name) for name in names if name not in cuts)
    if has_own_power:
        ids = set()
    elif not ids and (in_paths := _split_paths(names, knows)):
        return in_paths
    if not ids and len(cuts) == len(names) > 1:
        bare = {split_unit(name)[0] for name in names}
        ids = bare if all(re.search(r"\d$", name) and _could_be_id(name) for name in bare) else set()
    # `WTG01 gear oil` reads as the first of several oil sensors too.
    cuts |= {name: [c for c in _cuts(name) if name.startswith(c[0])] for name in names if name not in cuts}
    found = {name: [option for option in options if option[0] in ids] for name, options in cuts.items()}
    return {
        name: max(options, key=lambda option: len(option[0])) for name, options in found.items() if options
    }


def _split_paths(names: Sequence[str], knows: Callable[[str], bool]) -> dict[str, tuple[str, str]]:
    """Find the one step in which the paths to one signal differ, as in `site.line1.V2.10min.Power`."""
    paths = {name: re.split(r"(?<=\w)[./\\|:](?=\w)", name) for name in names}
    to_power = [path for path in paths.values() if _is_power(path[-1]) and knows(path[-1])]
    varying = [
        n for n, steps in enumerate(zip(*(p[:-1] for p in to_power), strict=False)) if len(set(steps)) > 1
    ]
    if len(varying) != 1:
        return {}
    at = varying[0]
    below = zip(*(path[at + 1 : -1] for path in paths.values() if path[at + 1 :]), strict=False)
    shared = len(list(takewhile(lambda steps: len(set(steps)) == 1, below)))
    ids = {path[at] for path in to_power}
    if not all(re.search(r"\d", text) and _could_be_id(text) for text in ids):
        return {}
    return {
        n: (p[at], ".".join(p[at + 1 + shared :])) for n, p in paths.items() if p[at + 1 :] and p[at] in ids
    }


def _is_power(name: str) -> bool:
    return (guess := guess_channel(name)) is not None and guess.channel == "power"


def _cuts(name: str) -> list[tuple[str, str]]:
    """Return every way to take an id off the start or the end of a name, or out of its middle."""
    bare, unit = split_unit(name)
    spans = [(0, len(bare)), *(match.span(1) for match in re.finditer(USUAL_ID, bare))]
    for gap in list(re.finditer(f"[{re.escape(_SEPARATORS)}]+|(?=[(\\[])", bare))[:12]:
        spans += [(0, gap.start()), (gap.end(), len(bare))]
    suffix = f" ({unit})" if unit else ""
    return [(bare[a:b].strip("()[] "), _without(bare, a, b) + suffix) for a, b in spans if b > a]


def _without(name: str, start: int, end: int) -> str:
    before, after = name[:start].rstrip(_SEPARATORS + "(["), name[end:].lstrip(_SEPARATORS + ")]")
    return f"{before} {after}".strip() or ONLY_SIGNAL


def _could_be_id(text: str) -> bool:
    return bool(text) and (re.fullmatch(USUAL_ID, text) is not None or not set(meanings(text)) & SUBJECTS)
