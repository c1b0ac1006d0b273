"""A maintenance system's exports."""

from datetime import date, datetime

import openpyxl
import pytest


@pytest.fixture
def load(fleet, cli):
    def run(content, *options, name="orders.csv"):
        if content is not None:
            (fleet.folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli(
            "case", "--file", fleet.folder / name, "--lake", fleet.folder, "--engine", "quick", *options
        )

    return run


def said(fleet):
    return [
        (row["case_id"], row["action"], row["value"] or row["day"] or row["remark"]) for row in fleet.thread()
    ]


def test_a_list_of_work_orders_is_safe_to_load_twice_and_again_as_it_grows(fleet, load):
    header = "Alarm ID;Work order;Assigned to;Due date;Completed;Description;Cost\n"
    first = header + "a1;007;Süd;20.01.2024;;fan noisy;100\n;X-1;Nord;;;paint the door;5\n"
    code, out, error = load(first.encode("cp1252"))
    assert (code, out) == (
        0,
        "Actions recorded: 4. In the log already: 0. Lines of no case: 1. Refused: 0.\n",
    )
    assert '"Cost"' in error and '"X-1"' in error
    fleet.act("a1", "assign", "by hand")
    assert "recorded: 0. In the log already: 4." in load(first.encode("cp1252"))[1]
    assert "recorded: 1." in load(header + ";007;Süd;20.01.2024;18.01.2024;fan replaced;900\n")[1]
    assert said(fleet) == [
        ("a1", "work_order", "007"),
        ("a1", "assign", "Süd"),
        ("a1", "due", date(2024, 1, 20)),
        ("a1", "comment", "fan noisy"),
        ("a1", "assign", "by hand"),
        ("a1", "repair", date(2024, 1, 18)),
    ]
    fleet.act("a1", "undo")
    load(None)
    assert fleet.case("a1")["repaired_on"] is None


def test_a_workbook_of_actions_keeps_who_and_when_and_reaches_every_case_of_a_work_order(fleet, load):
    for name in ("a1", "a2"):
        fleet.act(name, "work_order", "WO-5")
    book = openpyxl.Workbook()
    book.active.append(["work_order", "action", "value", "remark", "user", "time"])
    book.active.append(
        ["wo-5", "Repair", "2024-01-03", "oil changed", "crew 2", datetime(2024, 1, 3, 16, 30)]
    )
    book.create_sheet("About").append(["Exported", "by"])
    book.save(fleet.folder / "orders.xlsx")
    for recorded in (2, 0):
        assert (
            f"recorded: {recorded}." in load(None, "--set", "time.zone=Europe/Paris", name="orders.xlsx")[1]
        )
    repairs = [row for row in fleet.thread() if row["action"] == "repair"]
    assert [
        (r["case_id"], r["day"], r["author"], f"{r['recorded_at']:%H:%M}", r["source"]) for r in repairs
    ] == [(name, date(2024, 1, 3), "crew 2", "15:30", "orders.xlsx") for name in ("a1", "a2")]


def test_lines_that_make_no_sense_are_named_and_hold_up_no_other(fleet, load):
    lines = [
        "alarm_id,verdict,due",
        "a1,confirmed,",
        "a9,false,",
        "a2,perhaps,",
        "a2,,soon",
        ",false,",
        "a2,false,,x",
    ]
    code, out, error = load("\n".join(lines))
    assert code == 2 and "recorded: 1." in out and said(fleet) == [("a1", "confirm", None)]
    causes = {
        3: "No alarm",
        4: "There is no such action",
        5: '"soon" is not a date',
        6: "It names no",
        7: "It has more",
    }
    assert all(f"line {line}: {cause}" in error for line, cause in causes.items()), error


def test_a_first_line_that_looks_like_units_is_a_line(fleet, load):
    assert load("case_id,assignee\na1,K\na2,north\n")[0] == 0
    assert said(fleet) == [("a1", "assign", "K"), ("a2", "assign", "north")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("turbine,remark\nT1,1\n", 'no column "alarm_id" or "work_order"'),
        ("alarm_id,due\na1,03/04/2024\n", "Set time.day_first"),
        ("", "is empty"),
        (None, "There is no file"),
    ],
)
def test_a_file_that_cannot_be_understood_records_nothing(fleet, load, content, message):
    code, _, error = load(content)
    assert code == 2 and message in error and not fleet.thread()
