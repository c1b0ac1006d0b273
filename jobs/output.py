"""Printing results as a table, CSV or JSON."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TextIO

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

Rows = Iterable[Sequence[Any]]
# A spreadsheet runs a cell that starts with one of these.
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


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


def write_json(columns: Sequence[str], rows: Rows, out: TextIO) -> None:
    out.write("[")
    for position, row in enumerate(rows):
        record = dict(zip(columns, map(plain, row), strict=True))
        out.write(("," if position else "") + "\n" + json.dumps(record, ensure_ascii=False))
    out.write("\n]\n")


def write_csv(columns: Sequence[str], rows: Rows, out: TextIO) -> None:
    def cells(row: Sequence[Any]) -> Iterator[Any]:
        for value in map(plain, row):
            if isinstance(value, bool | list | dict):
                yield json.dumps(value, ensure_ascii=False)
            else:
                yield (
                    f"'{value}"
                    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_MARKS)
                    else value
                )

    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(cells(columns))
    writer.writerows(map(cells, rows))


def write_table(columns: Sequence[str], rows: Rows, out: TextIO) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in columns:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*(Text(_shown(value)) for value in row))
    Console(file=out, width=None if out.isatty() else 240).print(table)


def _shown(value: Any) -> str:
    value = plain(value)
    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else "".join(c if c.isprintable() or c == "\n" else " " for c in str(value))


WRITERS = {"table": write_table, "csv": write_csv, "json": write_json}
