"""A guess at a header's channel."""

from dataclasses import dataclass

# By a whole name; by words that are all understood; the same for a channel that is not in the glossary.
EXACT, WORDS, OWN, UNSURE = range(4)


@dataclass(frozen=True)
class Guess:
    """A lower `rank` is a better guess. A temperature goes by its `own_name` if its channel is taken.

    With `is_prefixed`, the start of the name was passed over, and may yet be a turbine's id.
    """

    channel: str
    rank: int
    spare_words: int = 0
    own_name: str | None = None
    is_prefixed: bool = False
