"""The templates, which escape all text, and the files that every page shares."""

import secrets
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from ...udfs.core.channels import ChannelSettings, Glossary
from ...udfs.detectors import label_of
from .. import phrases
from .folder import ASSETS, FLEET, INDEX, PAGES, page_name

Record = dict[str, Any]
LONGEST = {"value": 200, "remark": 4000}  # characters that a form takes


@dataclass(frozen=True)
class Edition:
    """What all pages of one report have in common. Charts cover `days` before each farm's night.

    `address` is where the pages are served. A page that is being served has its `user`, and `takes_actions`
    unless the server only reads.
    """

    days: int
    channels: Mapping[str, ChannelSettings]
    is_backtest: bool = False
    is_synthetic: bool = False
    has_made_up_faults: bool = False
    address: str | None = None
    user: str | None = None
    takes_actions: bool = False

    @cached_property
    def glossary(self) -> Glossary:
        return Glossary(self.channels)

    @property
    def fleet_page(self) -> str:
        return FLEET if self.is_backtest else INDEX


def render(template: str, edition: Edition, **values: Any) -> Iterator[str]:
    """Yield a page piece by piece."""
    return _environment().get_template(template).generate(edition=edition, **values)


def write_text(path: Path, pieces: Iterator[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(pieces)


def assets() -> dict[str, Traversable]:
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    return {source.name: source for source in (*(files(__package__) / "assets").iterdir(), plotly)}


def copy_assets(folder: Path) -> None:
    for name, source in assets().items():
        (folder / ASSETS / name).write_bytes(source.read_bytes())


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: "" if value is None else value,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "words": phrases.words,
        "detector": label_of,
        "segment": lambda text: quote(text, safe=""),
        "day": lambda instant: instant and f"{instant:%Y-%m-%d}",
        "number": lambda value, form=",g": "–" if value is None else format(value, form).replace("-", "−"),
        "money": lambda value, currency: phrases.money(value, currency).replace("-", "−", value < 0),
        "counted": lambda number, noun: f"{number:,} {noun}{'' if number == 1 else 's'}",
    }
    environment.globals |= {"page_name": page_name, "ASSETS": ASSETS, "PAGES": PAGES, "INDEX": INDEX}
    environment.globals |= {"phrases": phrases, "LONGEST": LONGEST}
    environment.globals |= {"now": lambda: datetime.now(UTC), "token": secrets.token_hex}
    return environment
