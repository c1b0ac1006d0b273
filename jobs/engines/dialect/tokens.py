"""Reading a query word by word."""

import re
from typing import NoReturn

from ..base import NeedsSpark

# Of escapes, only those that `literal` writes. Spark's versions disagree on two strings that touch.
_TOKEN = re.compile(
    r"""[ \t\r\n]+ | --[^\r\n\\]*(?=[\r\n]|\Z) | (
        [A-Za-z_]\w* | `\w+`(?!`) | \d+(?:\.\d+)?(?![\w.])
        | '(?:[^'\\\0]|\\u00(?!00)[0-7][0-9a-f])*' | "[^"\\\0]*"
        | <=> | <> | != | <= | >= | (?!--|/\*)[-+*/(),.=<>;]
    )""",
    re.VERBOSE | re.ASCII,
)
# Words that are not taken for names unless they are quoted, since Spark may give them a meaning.
_RESERVED = re.compile(
    """all|and|anti|any|as|asc|between|by|case|cluster|collate|cross|current_\\w+|desc|distinct|distribute|div
    |else|end|escape|except|exists|false|filter|for|from|full|group|grouping__id|having|ilike|in|inner|intersect
    |interval|into|is|join|lateral|left|like|limit|minus|natural|not|null|nulls|offset|on|or|order|outer|over
    |pivot|qualify|regexp|right|rlike|select|semi|session_user|some|sort|table|tablesample|then|true|union
    |unpivot|user|using|values|when|where|window|with""",
    re.VERBOSE | re.IGNORECASE,
)


class Tokens:
    def __init__(self, sql: str) -> None:
        if "${" in sql:
            raise NeedsSpark("Spark substitutes ${...}")
        self._words: list[str] = []
        self.position = end = 0
        while end < len(sql):
            found = _TOKEN.match(sql, end)
            if found is None:
                raise NeedsSpark(f"the quick engine does not know {sql[end : end + 20]!r}")
            self._words += [found[1]] if found[1] else []
            end = found.end()

    def peek(self, ahead: int = 0) -> str:
        """Return a coming word as it was written, or nothing at the end."""
        return "".join(self._words[self.position + ahead : self.position + ahead + 1])

    def next(self) -> str:
        word = self.peek() or self.refuse()
        self.position += 1
        return word

    def take(self, *words: str) -> bool:
        """Pass these words if they come next, in any case."""
        found = all(self.peek(ahead).lower() == word for ahead, word in enumerate(words))
        self.position += len(words) * found
        return found

    def take_one_of(self, *words: str) -> str | None:
        return next((word for word in words if self.take(word)), None)

    def need(self, *words: str) -> None:
        if not self.take(*words):
            self.refuse()

    def is_name(self) -> bool:
        return bool(re.match(r"[A-Za-z_`]", self.peek())) and not _RESERVED.fullmatch(self.peek())

    def name(self) -> str:
        return self.next().strip("`") if self.is_name() else self.refuse()

    def is_text(self, ahead: int = 0) -> bool:
        return self.peek(ahead).startswith(("'", '"'))

    def text(self) -> str:
        quoted = self.next() if self.is_text() else self.refuse()
        return re.sub(r"\\u(\w{4})", lambda escape: chr(int(escape[1], 16)), quoted[1:-1])

    def whole_number(self) -> int:
        return int(self.next()) if re.fullmatch(r"\d{1,9}", self.peek()) else self.refuse()

    def refuse(self) -> NoReturn:
        where = repr(self.peek()) if self.peek() else "its end"
        raise NeedsSpark(f"the quick engine cannot follow the query at {where}")
