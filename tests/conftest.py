import os

import pytest
from hypothesis import settings as hypothesis_settings

from rotorwatch.jobs.settings import SparkSettings, load_settings

# Spark gives each task one thread; code under test gets the same.
os.environ.setdefault("OMP_NUM_THREADS", "1")
hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None
)
hypothesis_settings.load_profile("seeded")


@pytest.fixture(scope="session")
def spark():
    from rotorwatch.jobs.session import get_spark

    return get_spark(SparkSettings(master="local[2]"), short_lived=True)


@pytest.fixture(scope="session")
def new_lake(spark, tmp_path_factory):
    """Return a function that opens an empty lake with the given presets and `key=value` settings."""
    from rotorwatch.jobs.lake import Lake

    def open_lake(*overrides, configs=()):
        return Lake(spark, tmp_path_factory.mktemp("lake"), load_settings(configs, overrides))

    return open_lake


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
