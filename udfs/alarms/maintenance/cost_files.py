"""Reading a table of repair costs."""

import csv
import io
import re
from pathlib import Path

from ...core.errors import InputError
from ...reading.files.encoding import detect_encoding
from ...reading.logs.codes import finer_class, guess_component, snake_case
from .costs import Costs

_COLUMNS = ("component", "replacement", "repair", "inspection")


def read_costs(path: Path) -> dict[str, Costs]:
    """Read a CSV file whose headers start with component, replacement, repair and inspection."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"--costs {path}: {error.strerror}. Give a CSV file of repair costs.") from None
    text = content.decode(detect_encoding(str(path), io.BytesIO(content), None)[0], "replace").lstrip(
        "\ufeff"
    )
    delimiter = max(",;\t", key=text.count)
    lines = enumerate(csv.reader(text.splitlines(), delimiter=delimiter), 1)
    rows = ((number, [cell.strip() for cell in row]) for number, row in lines if any(map(str.strip, row)))
    places = next((found for _, row in rows if (found := _places(row))), None)
    if places is None:
        raise InputError(f"{path} has no header with {', '.join(_COLUMNS)}. Name the four columns so.")
    costs = {}
    for number, row in rows:
        name, *amounts = (row[place] if place < len(row) else "" for place in places)
        for amount in amounts:
            # 20,000 and 20.000 are each a thousand times another reading of them.
            if not re.fullmatch(r"\d+([.,]\d{1,2})?", amount):
                raise InputError(
                    f'{path}, line {number}: "{amount}" is not a plain amount. Write it as 20000.'
                )
        component = guess_component(name)
        key = finer_class(name, component) or component or snake_case(name)
        costs[key] = Costs(*(float(amount.replace(",", ".")) for amount in amounts))
    if not any(costs):
        raise InputError(f"{path} names no component. Add a row for each, such as: gearbox,100000,20000,5000")
    return costs


def _places(header: list[str]) -> list[int]:
    found = [[n for n, cell in enumerate(header) if cell.lower().startswith(name)] for name in _COLUMNS]
    return [places[0] for places in found] if all(found) else []
