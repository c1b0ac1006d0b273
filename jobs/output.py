"""Printing results as a table, CSV, JSON or a list of facts."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import chain
from typing import Any, TextIO

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

Rows = Iterable[Sequence[Any]]
# A spreadsheet runs a cell that starts with one of these.
_FORMULA = re.compile(r"\s*[=+\-@\t\r]")


def plain(value: Any) -> Any:
    """Return a value as JSON can hold it."""
    if isinstance(value, datetime):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bytes):
        return f"<{len(value)} bytes>"
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Decimal):
        return float(value)
    return value if value is None or isinstance(value, int | str) else str(value)


def frame_rows(frame: pd.DataFrame) -> Rows:
    return frame.astype(object).where(frame.notna(), None).itertuples(index=False)


def frame_records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the rows with None for every kind of missing value."""
    columns, cells = list(frame.columns), frame.to_numpy(object, copy=True)
    cells[frame.isna().to_numpy(bool)] = None
    return [dict(zip(columns, row, strict=True)) for row in cells.tolist()]


def write_json(columns: Sequence[str], rows: Rows, out: TextIO) -> None:
    out.write("[")
    for position, row in enumerate(rows):
        record = dict(zip(columns, map(plain, row), strict=True))
        out.write(("," if position else "") + "\n" + json.dumps(record, ensure_ascii=False))
    out.write("\n]\n")


def write_csv(columns: Sequence[str], rows: Rows, out: TextIO) -> None:
    line = io.StringIO()
    # A carriage return starts a new row in a spreadsheet. Older Pythons quote it only with this line end.
    writer = csv.writer(line, lineterminator="\r\n")
    for row in chain([columns], rows):
        writer.writerow(map(_cell, row))
        out.write(line.getvalue()[:-2] + "\n")
        line.seek(0)
        line.truncate()


def _cell(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def write_table(columns: Sequence[str], rows: Rows, out: TextIO) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in columns:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(value)) for value in row))
    Console(file=out, width=None if out.isatty() else 240).print(table)


def write_facts(title: str, facts: dict[str, Any], out: TextIO) -> None:
    """Print each fact that there is beside its label. A list gets a line for each item."""
    print(printable(title), file=out)
    for label, fact in facts.items():
        for number, line in enumerate(filter(None, fact if isinstance(fact, list) else [fact])):
            print(f"  {'' if number else label:<13}{' '.join(printable(line).split())}", file=out)


def printable(value: Any) -> str:
    value = plain(value)
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else "".join(c if c.isprintable() or c == "\n" else " " for c in str(value))


WRITERS = {"table": write_table, "csv": write_csv, "json": write_json}
