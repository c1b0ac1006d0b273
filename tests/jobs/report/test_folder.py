import re

import pytest

from rotorwatch.jobs.report.folder import check_folder, page_name, replacing
from rotorwatch.udfs.core.errors import InputError


def write(folder, text, *turbines):
    with replacing(check_folder(folder)) as draft:
        for name in ("index.html", *(f"turbines/{page_name('farm', turbine)}" for turbine in turbines)):
            (draft / name).write_text(text)


def contents(folder):
    return {file.name: file.read_text() for file in folder.rglob("[!.]*") if file.is_file()}


def test_any_ids_give_safe_and_distinct_file_names():
    ids = [
        ("a", "T1"),
        ("a", "t1"),
        ("a", "T/1"),
        ("a-T", "1"),
        ("..", "../x"),
        ("风", "机"),
        ("风", "场"),
        ("CON", "x" * 999),
    ]
    names = {page_name(*pair) for pair in ids}
    assert len(names) == len(ids)
    assert all(re.fullmatch(r"[a-z0-9_-]{13,80}\.html", name) for name in names)


def test_a_new_report_drops_outdated_pages_and_keeps_the_users_files(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write(tmp_path, "old", "T1", "T2")
    (tmp_path / "turbines" / "saved.html").write_text("mine")
    write(tmp_path, "new", "T1")
    assert contents(tmp_path) == {
        "index.html": "new",
        page_name("farm", "T1"): "new",
        "notes.txt": "mine",
        "saved.html": "mine",
    }


def test_a_failed_report_leaves_the_earlier_one_whole(tmp_path):
    write(tmp_path, "old", "T1")
    before = contents(tmp_path)
    with pytest.raises(RuntimeError), replacing(tmp_path) as draft:
        (draft / "index.html").write_text("half")
        raise RuntimeError
    assert contents(tmp_path) == before


def test_a_folder_that_would_lose_something_is_refused(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    refusals = {
        tmp_path: "not from a report",
        tmp_path / "index.html" / "x": "is a file",
        "s3://b/r": "local",
        "": "local",
    }
    for out, message in refusals.items():
        with pytest.raises(InputError, match=message):
            check_folder(out)
