import gzip
import zipfile

import pandas as pd
import pytest

from rotorwatch.udfs.core.errors import InputError
from rotorwatch.udfs.reading.files import limits
from support.exports import assert_same, read, reasons, signals, write

HEADER = "Turbine,Timestamp,Power (kW),Comment"
ROWS = [f"T01,2021-03-14 0{hour}:00,{hour + 1}00,fine" for hour in range(4)]


def test_broken_rows_are_set_aside_with_their_line_and_cells(tmp_path):
    broken = ["T01,2021-03-14 05:00,1,5,x", ",2021-03-14 06:00,7,", "Total,,1000,", "T01,2021-03-14 07:00,12"]
    path = write(
        tmp_path,
        HEADER,
        'T01,2021-03-13 00:00,50,"two',
        'lines"',
        "",
        ",,,",
        "# note",
        HEADER,
        *ROWS,
        *broken,
    )
    export = read(path)
    assert export.rows["power"].tolist() == [50, 100, 200, 300, 400]
    assert reasons(export) == [
        (12, "wrong_cell_count"),
        (13, "no_turbine"),
        (14, "unreadable_time"),
        (15, "wrong_cell_count"),
    ]
    assert export.set_aside["content"].tolist() == broken


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, 'T01,2021-03-13 00:00,50,"open', *ROWS], "line 2: a quote is opened"),
        ([HEADER, *ROWS, "Turbine,Timestamp,Power (MW),Comment"], "line 6: another table starts"),
        (
            [HEADER, *(row.replace("00,fine", ",5,fine") for row in ROWS)],
            "line 2: 5 cells under a header of 4",
        ),
        ([HEADER, *(row[3:] for row in ROWS)], "line 2: .* no_turbine"),
        (ROWS, "no row of column names"),
        ([""], "is empty"),
        (["Turbine,Timestamp,Component", "T01,2021-03-14,Gearbox"], "load it with --events"),
        ([HEADER, "x" * (limits.MAX_LINE_CHARACTERS + 1)], "line 2: longer than the limit"),
        ([HEADER + ",x" * limits.MAX_COLUMNS], "columns, and the limit is 20,000"),
    ],
)
def test_refusals_name_the_file_the_place_and_the_cause(tmp_path, lines, message):
    with pytest.raises(InputError, match=f"export.csv.*{message}"):
        read(write(tmp_path, *lines))


@pytest.mark.parametrize(("encoding", "turbine"), [("cp1252", "Größe é"), ("gb18030", "一号风机")])
def test_code_pages_are_detected_and_mentioned(tmp_path, encoding, turbine):
    export = read(write(tmp_path, HEADER, *ROWS, ROWS[0].replace("T01", turbine), encoding=encoding))
    assert set(export.rows["turbine_id"]) == {"T01", turbine}
    assert any(encoding in note for note in export.notes)


def test_another_code_page_needs_the_setting(tmp_path):
    path = write(tmp_path, HEADER, ROWS[0].replace("T01", "Турбина север"), encoding="cp1251")
    with pytest.raises(InputError, match=r"line 2: .*file\.encoding"):
        read(path)
    assert read(path, "file.encoding=cp1251").rows["turbine_id"].tolist() == ["Турбина север"]


@pytest.mark.parametrize("name", ["export.csv.gz", "export.zip", "export.xlsx", "export.parquet"])
def test_a_file_cut_short_is_refused(tmp_path, name):
    table, path = signals(periods=200).astype({"ts": str}), tmp_path / name
    {"xlsx": table.to_excel, "parquet": table.to_parquet}.get(name[7:], table.to_csv)(path)
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(InputError, match=f"{name} is damaged or cut short"):
        read(path)


@pytest.mark.parametrize("container", ["gzip", "zip"])
def test_a_file_that_unpacks_too_far_is_refused(tmp_path, monkeypatch, container):
    monkeypatch.setattr(limits, "RATIO_APPLIES_FROM_BYTES", 10**6)
    data, path = f"{HEADER}\n".encode() + b"\n" * 5 * 10**6, tmp_path / "export"
    path.write_bytes(gzip.compress(data))
    if container == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.csv", data)
    with pytest.raises(InputError, match="more than 250 times its size"):
        read(path)


def test_an_archive_gives_its_signals_or_its_logs_and_names_what_it_passes_over(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr(
            "../../Turbine_Data_Hill_1_2021-01-01.csv", "Date and time,Power (kW)\n2021-03-14 00:00,50"
        )
        archive.writestr(
            "Status_Hill_1_2021-01-01.csv", "Timestamp start,Timestamp end,Status\n2021-03-14 00:00,-,Stop"
        )
        archive.writestr("readme.txt", "Read me")
        archive.writestr("__MACOSX/._a.csv", "\0\0")
    data, log = read(tmp_path / "all.zip"), read(tmp_path / "all.zip", events=True)
    assert data.rows[["turbine_id", "power"]].to_numpy().tolist() == [["Hill 1", 50]]
    assert log.rows[["turbine_id", "kind"]].to_numpy().tolist() == [["Hill 1", "stop"]]
    assert sum("readme.txt" in note or "Status_Hill" in note for note in data.notes) == 2
    assert [path.name for path in tmp_path.iterdir()] == ["all.zip"]


def test_a_workbook_with_a_sheet_for_each_turbine(tmp_path):
    table = signals()
    with pd.ExcelWriter(tmp_path / "farm.xlsx") as book:
        pd.DataFrame({"About": ["this report"]}).to_excel(book, sheet_name="Info")
        for turbine, own in table.groupby("turbine_id"):
            own = own.drop(columns="turbine_id").assign(ts=own["ts"].dt.tz_localize(None))
            own.to_excel(book, sheet_name=turbine, index=False, startrow=2, startcol=1)
    assert_same(read(tmp_path / "farm.xlsx"), table)
    assert_same(read(tmp_path / "farm.xlsx", "file.sheet=T02"), table[12:])


def test_partitioned_parquet_and_globs(tmp_path):
    table = signals(["007", "a/b"])
    table.to_parquet(tmp_path / "[set]", partition_cols=["turbine_id"])
    assert_same(read(tmp_path / "[set]"), table)
    assert_same(read(tmp_path / "**" / "*=007" / "*.parquet"), table[:12])
    with pytest.raises(InputError, match="There is no file"):
        read(tmp_path / "*.csv")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ('<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n<Workbook>', "an XML spreadsheet"),
        ("<html><body>\n<table><tr><td>Time</td><td>Power</td></tr>", "a web page"),
    ],
)
def test_markup_that_is_named_like_a_workbook_is_refused_as_what_it_is(tmp_path, text, kind):
    with pytest.raises(InputError, match=f"this is {kind}. Save it as xlsx or CSV"):
        read(write(tmp_path, text, name="orders.xls"))


def test_a_few_korean_words_are_not_taken_for_chinese(tmp_path):
    def named(turbine, encoding, *overrides):
        path = write(tmp_path, "Time,Turbine,Power", f"2021-03-14 00:00,{turbine},500", encoding=encoding)
        return read(path, *overrides).rows["turbine_id"][0]

    with pytest.raises(InputError, match=r"file\.encoding"):
        named("풍력 삼호기", "cp949")
    assert named("풍력 삼호기", "cp949", "file.encoding=cp949") == "풍력 삼호기"
    assert named("1号风机", "gb18030") == "1号风机"
