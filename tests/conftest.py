import functools
import os
import shutil

import pytest
from hypothesis import settings as hypothesis_settings
from threadpoolctl import threadpool_limits

from rotorwatch.jobs.settings import SparkSettings, load_settings
from support.kept import kept
from support.lakes import settings_file

# Spark gives each task one thread; code under test gets the same.
os.environ.setdefault("OMP_NUM_THREADS", "1")
threadpool_limits(1)  # numpy is loaded by now, and has not seen the variable
hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
hypothesis_settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The demo's and the story's lakes take minutes to build, so each one's tests run as a slow group."""
    for item in items:
        if "demo_lake" in item.fixturenames:
            item.add_marker(pytest.mark.demo_lake)
            item.add_marker(pytest.mark.slow)
        elif "story" in item.fixturenames:
            item.add_marker(pytest.mark.story)


@pytest.fixture(scope="session")
def spark():
    from rotorwatch.jobs.spark.session import get_spark

    return get_spark(SparkSettings(master="local[2]"), short_lived=True)


@pytest.fixture(scope="session")
def new_lake(spark, tmp_path_factory):
    """Return a function that opens an empty lake with the given presets and `key=value` settings."""
    from rotorwatch.jobs.lake.storage import Lake

    def open_lake(*overrides, configs=()):
        return Lake(spark, tmp_path_factory.mktemp("lake"), load_settings(configs, overrides))

    return open_lake


@pytest.fixture(scope="session")
def demo_lake(spark):
    """The lake that the demo leaves, for reading only."""
    from rotorwatch.jobs.demo import run_demo
    from rotorwatch.jobs.lake.storage import Lake

    settings = load_settings(["demo"])
    return Lake(spark, kept("demo", lambda folder: run_demo(Lake(spark, folder, settings))), settings)


@pytest.fixture(scope="session")
def copy_of(spark, tmp_path_factory):
    """Return a function that copies a lake, and opens the copy with further `key=value` settings."""
    from rotorwatch.jobs.lake.storage import Lake

    def copy(lake, *overrides):
        folder = tmp_path_factory.mktemp("copy")
        shutil.copytree(lake.root, folder, dirs_exist_ok=True)
        return Lake(spark, folder, load_settings([settings_file(lake.settings, folder.parent)], overrides))

    return copy


@pytest.fixture(params=["shortcuts", "SQL alone"])
def either_way(request, monkeypatch):
    """Run a test as open-source Spark would, and as Databricks would, whose JVM rotorwatch leaves alone."""
    if request.param == "SQL alone":
        monkeypatch.setenv("DATABRICKS_RUNTIME_VERSION", "17.3")


@pytest.fixture
def cli(monkeypatch, capsys):
    """Return a function that runs the command line in this process: (exit code, stdout, stderr)."""
    from rotorwatch.jobs.cli import main

    def run(*arguments):
        monkeypatch.setattr("sys.argv", ["rotorwatch", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect, sync_playwright

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert found, "There is no Chromium on the PATH. `make chromium` installs Debian's."
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Return a function that opens a file or an address. A script's error, or any other request, fails."""
    pages, problems = [], []

    def open_page(place, **options):
        is_file = not isinstance(place, str)
        address, home = (
            (place.as_uri(), "file:") if is_file else (place, "/".join(place.split("/")[:3]) + "/")
        )
        pages.append(page := browser.new_page(offline=is_file, **options))
        page.on("pageerror", problems.append)
        page.on(
            "console",
            lambda said: (
                said.type == "error" and "status of 400" not in said.text and problems.append(said.text)
            ),
        )
        page.on("request", lambda request: request.url.startswith(home) or problems.append(request.url))
        page.goto(address)
        return page

    yield open_page
    for page in pages:
        page.close()
    assert problems == []


@pytest.fixture(scope="session")
def story(spark):
    """Return a function that gives the story's lake after a night, or with None before any. Read only."""
    from rotorwatch.jobs.lake.storage import Lake
    from rotorwatch.jobs.nightly import nightly
    from support.fleet import day
    from support.story import FIRST, LAST, SETTINGS, load, story_rows

    settings = load_settings(overrides=SETTINGS)

    def build(night, folder):
        if night is None:
            load(Lake(spark, folder, settings), story_rows(0, LAST))
        else:
            shutil.copytree(after(night - 1 if night > FIRST else None).root, folder)
            nightly(Lake(spark, folder, settings), day(night))

    def after(night):
        return Lake(spark, kept(f"story-{night}", functools.partial(build, night)), settings)

    return after
