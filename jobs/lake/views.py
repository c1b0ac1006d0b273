"""The SQL views in conf/views."""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from ... import conf

SOURCE = re.compile(r"\b(FROM|JOIN) (\w+)")


@dataclass(frozen=True)
class View:
    """A file's header gives its comment, then `key: ...`, then `column: comment` for what it computes.

    A column that is passed through keeps the comment that it has in its table.
    """

    name: str
    comment: str
    key: tuple[str, ...]
    column_comments: dict[str, str]
    sql: str

    @property
    def sources(self) -> set[str]:
        """The names that it selects from."""
        return {name for _, name in SOURCE.findall(self.sql)}


@cache
def read_views() -> dict[str, View]:
    sources = sorted((files(conf) / "views").iterdir(), key=lambda source: source.name)
    views = (_parse(s.name[:-4], s.read_text("utf-8")) for s in sources if s.name.endswith(".sql"))
    return {view.name: view for view in views}


def _parse(name: str, text: str) -> View:
    header = re.compile(r"^-- (.*)\n", re.MULTILINE)
    comment, *lines = header.findall(text)
    comments = dict(line.split(": ", 1) for line in lines)
    return View(name, comment, tuple(comments.pop("key").split(", ")), comments, header.sub("", text))
