import csv
import io
import json
from datetime import UTC, date, datetime

import pytest

from rotorwatch.jobs.output import write_csv, write_json, write_table


def written(writer, columns, rows):
    out = io.StringIO(newline="")
    writer(columns, rows, out)
    return out.getvalue()


def cells(columns, rows):
    return list(csv.reader(io.StringIO(written(write_csv, columns, rows), newline="")))


@pytest.mark.parametrize(
    "remark", ["=1+1", "+49 30 1", "-5 K since repair", "@crew", " =A1", "\t=A1", "\n=A1"]
)
def test_csv_marks_as_text_what_a_spreadsheet_would_calculate(remark):
    assert cells([remark], [[remark]]) == [[f"'{remark}"], [f"'{remark}"]]


@pytest.mark.parametrize(
    "remark", ["oil low\r=2 litres", "oil low\n=2 litres", 'said "ok",=fine', "a=b", "齿轮箱"]
)
def test_csv_keeps_other_text_whole_in_one_cell(remark):
    assert cells(["remark", "n"], [[remark, 1]]) == [["remark", "n"], [remark, "1"]]


def test_csv_leaves_negative_numbers_as_numbers_and_missing_values_empty():
    row = [-2.5, -3, None, float("nan"), True, date(2024, 3, 1), datetime(2024, 3, 1, 6, tzinfo=UTC)]
    assert (
        written(write_csv, "abcdefg", [row])
        == "a,b,c,d,e,f,g\n-2.5,-3,,,true,2024-03-01,2024-03-01T06:00:00Z\n"
    )


def test_json_keeps_text_as_it_is_and_has_no_nan():
    text = written(write_json, ["remark", "value"], [["=1+1", float("inf")]])
    assert json.loads(text) == [{"remark": "=1+1", "value": None}]


def test_a_table_shows_brackets_and_drops_control_characters():
    text = written(write_table, ["remark"], [["[bold]T01\x1b[2J"]])
    assert "[bold]T01" in text and "\x1b" not in text
