"""What was written against a release, and by it, still works. The release is installed from git's history."""

import pkgutil
import re
import subprocess
import sys
from inspect import ismodule
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rotorwatch import nightly, open_lake, query, write_report
from rotorwatch.jobs.lake.catalog import register
from rotorwatch.jobs.lake.profiles import read_profiles
from rotorwatch.jobs.lake.storage import collect
from rotorwatch.jobs.lake.tables.profiles import PROFILES
from rotorwatch.jobs.lake.tables.schema import FORMAT_VERSION
from support.fleet import day
from support.folders import CHECKOUT
from support.lakes import rows
from support.processes import assert_succeeds, started

pytestmark = pytest.mark.slow

# Released commits, each with the format of the lake that it writes.
RELEASES = {
    "1c4e7f9d74f5a7c799fb9b6218337b0adc50a8ed": 1,
    "fadcd08d1d2c73fec994ad5bf1923a8e46c7c20f": 1,
    "2bd86d8963282b0ee20883fe4aef8196cdec20bc": 1,
    "9e302120007ec6a4cb34b5fd81e2e5105e1a4988": 1,
    "d34e13553baa1c05a1b8497702e3fc6ee9ace205": 1,
}
BRIEF = [
    "csem.updates=20",
    "cascaded_sae.updates=20",
    "combination.iterations=3",
    "selected_inputs.iterations=3",
]

WRITE_A_LAKE = f"""
import rotorwatch, shutil
from rotorwatch.jobs.simulate import simulate
from rotorwatch.udfs.simulation import Fault, Fleet
day = Fleet(2, 36).day
lake = rotorwatch.open_lake("lake", overrides={BRIEF})
simulate(lake, Fleet(2, 36, faults=(Fault("T01", "gearbox_cooling", day(32), day(60), size=2, growth=0),)))
for night in (32, 35):
    rotorwatch.nightly(lake, day(night))
(alarm,) = rotorwatch.query(lake, "SELECT alarm_id FROM open_alarms").collect()
rotorwatch.record_feedback(lake, alarm["alarm_id"], "acknowledged")
shutil.copytree("lake", "later")
shutil.copytree("lake", "upgraded")
rotorwatch.nightly(rotorwatch.open_lake("later", overrides={BRIEF}), day(36))
"""
LIST_THE_INTERFACE = """
import importlib.util, inspect, rotorwatch, typer
from rotorwatch.jobs.cli import app
for name in set(rotorwatch.__all__) - {"InputError"}:
    for position, argument in enumerate(inspect.signature(getattr(rotorwatch, name)).parameters):
        print(name, position, argument)
if importlib.util.find_spec("rotorwatch.frames"):
    from rotorwatch import frames
    for name in frames.__all__:
        print(*(f"frames {name} {a}" for a in inspect.signature(getattr(frames, name)).parameters), sep="\\n")
for name, command in typer.main.get_command(app).commands.items():
    print(*(f"{name} {flag}" for parameter in command.params for flag in parameter.opts), sep="\\n")
"""


# CI has time for the latest release of each format.
LATEST = {version: commit for commit, version in RELEASES.items()}.values()
COMMITS = [pytest.param(c, id=c[:7], marks=[] if c in LATEST else [pytest.mark.long]) for c in RELEASES]


@pytest.fixture(scope="module", params=COMMITS)
def source(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", request.param], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        pytest.skip("the release is not in this checkout's history")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    return folder


@pytest.fixture(scope="module")
def python(source, install):
    return install(source) / "python"


@pytest.fixture(scope="module")
def lakes(python, spark, tmp_path_factory):
    """Return the release's lake after one more night: run by this code, and by the release."""
    folder = tmp_path_factory.mktemp("lakes")
    with pytest.MonkeyPatch.context() as environment:
        environment.delenv("PYTHONPATH", raising=False)
        environment.setenv("PYSPARK_PYTHON", str(python))
        with started([python, "-c", WRITE_A_LAKE], folder / "log", cwd=folder) as run:
            assert_succeeds(run)
    released = ",".join(rows(folder / "lake", "models")["detector"].unique())
    lake = open_lake(folder / "lake", overrides=[*BRIEF, f"detectors=[{released}]"], spark=spark)
    nightly(lake, day(36))
    return lake, folder / "later"


def documented(checkout: Path):
    """Return every column and setting in the reference, each with its heading."""
    names = set()
    for page in ("tables.md", "settings.md"):
        for section in re.split(r"\n#+ ", (checkout / "docs" / page).read_text()):
            cells = re.findall(r"^\| (`[^|]+`) \|", section, re.MULTILINE)
            names |= {(section.split("\n")[0], name) for cell in cells for name in cell.split(", ")}
    return names


def test_every_earlier_format_has_a_release_to_test():
    assert set(RELEASES.values()) >= set(range(1, FORMAT_VERSION))


def test_no_column_or_setting_has_gone(source):
    assert ("alarms", "`evidence`") in documented(source)
    assert documented(source) - documented(CHECKOUT) == set()


def test_no_function_command_or_argument_has_gone(python, tmp_path):
    then, now = (
        set(subprocess.check_output([exe, "-c", LIST_THE_INTERFACE], cwd=tmp_path, text=True).splitlines())
        for exe in (python, sys.executable)
    )
    assert {"nightly --as-of", "backtest 1 start"} <= then
    assert then - now == set()


def test_what_its_docs_and_examples_import_still_imports(source):
    pages = [source / "README.md", *source.glob("docs/**/*.md"), *source.glob("notebooks/*.ipynb")]
    text = "\n".join(path.read_text() for path in (*pages, *source.glob("conf/deploy/*")))
    names = set(re.findall(r"\b(rotorwatch(?:\.\w+)+)\(", text))
    for module, imported in re.findall(r"from (rotorwatch[\w.]*) import (\w+(?:, \w+)*)", text):
        names |= {f"{module}.{name}" for name in imported.split(", ")}
    assert {
        "rotorwatch.jobs.cli.main",
        "rotorwatch.jobs.simulate.simulate",
        "rotorwatch.udfs.simulation.Disturbance",
    } <= names
    found = {name: pkgutil.resolve_name(name) for name in names}
    assert [name for name, thing in found.items() if not (callable(thing) or ismodule(thing))] == []


def test_its_simulator_example_still_runs(source):
    (example,) = re.findall(r"```python\n(.*?)```", (source / "docs" / "simulator.md").read_text(), re.DOTALL)
    exec(example, names := {})
    assert list(names["log"]["kind"]) == ["failure", "repair"]
    assert len(names["answers"]) == 3


def test_its_models_score_as_they_did(lakes):
    ours, theirs = (rows(lake, "scores") for lake in lakes)
    assert set(ours["detector"][ours["day"] == day(35)]) == set(lakes[0].settings.detectors)
    assert set(rows(lakes[0], "models")["trained_at"]) == {day(32)}
    theirs = theirs.drop(columns="profile", errors="ignore")
    left_empty = (ours["detector"] == "imbalance") & theirs["actual"].isna()  # by the first releases
    ours.loc[left_empty, "actual"] = float("nan")
    pd.testing.assert_frame_equal(ours[theirs.columns], theirs, atol=1e-3)


def test_the_hours_that_it_kept_count_as_before(lakes, spark):
    ours, theirs = lakes[0], open_lake(lakes[1], spark=spark)
    if "power_curve" not in ours.settings.detectors:
        pytest.skip("the release kept no hours")
    kept = rows(theirs, "profiles")["day"].tolist() if theirs.exists(PROFILES) else [day(35)] * 2
    assert rows(ours, "profiles")["day"].tolist() == kept
    now, then = (collect(read_profiles(lake, "true").sort(*PROFILES.key)) for lake in (ours, theirs))
    assert then["day"].nunique() > 30
    now, then = np.stack(now["profile"]), np.stack(then["profile"])
    known = np.isfinite(then).any(axis=0)  # it leaves empty the fields that were added since
    np.testing.assert_array_equal(now[:, known], then[:, known])
    energy = rows(theirs, "energy")
    pd.testing.assert_frame_equal(rows(ours, "energy")[energy.columns], energy)


def test_its_open_alarm_keeps_its_id_and_its_feedback(lakes):
    ours, theirs = (rows(lake, "alarms", "cleared_at.isna()") for lake in lakes)
    assert list(ours["turbine_id"]) == ["T01"]
    pd.testing.assert_frame_equal(ours[["alarm_id", "raised_at"]], theirs[["alarm_id", "raised_at"]])
    (alarm,) = query(lakes[0], "SELECT alarm_id, verdict, evidence FROM open_alarms").collect()
    assert (alarm["alarm_id"], alarm["verdict"]) == (ours["alarm_id"][0], "acknowledged")
    assert "against a limit of" in alarm["evidence"]


def test_detectors_that_are_new_to_it_are_trained_on_the_next_night(lakes, spark):
    lake = open_lake(lakes[1].with_name("upgraded"), overrides=BRIEF, spark=spark)
    nightly(lake, day(36))
    assert set(rows(lake, "models", "status == 'trained'")["detector"]) == set(lake.settings.detectors)
    assert rows(lake, "energy")["day"].tolist().count(day(35)) == 2
    assert rows(lake, "evidence")["day"].max() == day(35) and len(rows(lake, "baselines"))
    assert rows(lake, "alarms", "cleared_at.isna()")["alarm_id"].equals(rows(lakes[1], "alarms")["alarm_id"])


def test_its_tables_can_be_queried_and_registered_before_any_night_has_added_columns(lakes, spark):
    lake = open_lake(lakes[1], spark=spark)
    stored = rows(lake, "turbine_health").query("day == day.max()").get("sensitivity", [None, None])
    asked = "SELECT sensitivity FROM fleet_health ORDER BY turbine_id"
    assert [row[0] for row in query(lake, asked).collect()] == list(stored)
    try:
        register(lake, "released")
        assert spark.sql("SELECT test FROM released.open_alarms").count() == 1
    finally:
        spark.sql("DROP SCHEMA IF EXISTS released CASCADE")


def test_its_lake_can_be_reported(lakes, tmp_path):
    """The report reads nearly every table, through the views."""
    index = write_report(lakes[0], tmp_path / "report").read_text()
    assert "T01" in index and "T02" in index
