"""The templates, which escape all text, and the files that every page shares."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

from ...udfs.core.channels import Glossary
from .. import phrases
from .folder import ASSETS, FLEET, INDEX, PAGES, page_name

Record = dict[str, Any]


@dataclass(frozen=True)
class Edition:
    """What all pages of one report have in common. Charts cover `days` before each farm's night."""

    days: int
    glossary: Glossary
    is_backtest: bool = False
    is_synthetic: bool = False
    has_made_up_faults: bool = False

    @property
    def fleet_page(self) -> str:
        return FLEET if self.is_backtest else INDEX


def render(template: str, edition: Edition, **values: Any) -> Iterator[str]:
    """Yield a page piece by piece."""
    return _environment().get_template(template).generate(edition=edition, **values)


def write_text(path: Path, pieces: Iterator[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(pieces)


def copy_assets(folder: Path) -> None:
    plotly = files("plotly") / "package_data" / "plotly.min.js"
    for source in (*(files(__package__) / "assets").iterdir(), plotly):
        (folder / ASSETS / source.name).write_bytes(source.read_bytes())


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: "" if value is None else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "words": phrases.words,
        "day": lambda instant: instant and f"{instant:%Y-%m-%d}",
        "number": lambda value, form=",g": "–" if value is None else format(value, form).replace("-", "−"),
        "money": lambda value, currency: phrases.money(value, currency).replace("-", "−", value < 0),
        "counted": lambda number, noun: f"{number:,} {noun}{'' if number == 1 else 's'}",
    }
    environment.globals |= {"page_name": page_name, "ASSETS": ASSETS, "PAGES": PAGES, "INDEX": INDEX}
    environment.globals["phrases"] = phrases
    return environment
