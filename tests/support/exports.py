"""Small exports for the tests of loading."""

import numpy as np
import pandas as pd

from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.reading.drafting.draft import draft_config
from rotorwatch.udfs.reading.frames import read_export


def read(path, *overrides, configs=(), events=False):
    settings = load_settings(configs, overrides)
    export = read_export([path], settings.export(), settings.glossary, events)
    assert export.rows_read == export.rows_loaded + len(export.set_aside)
    return export


def draft(path, *overrides):
    settings = load_settings((), overrides)
    return draft_config([str(path)], settings.export(), settings.glossary).config


def read_as_drafted(path, folder, events=False):
    config = folder / "drafted.yaml"
    config.write_text(draft(path), encoding="utf-8")
    return read(path, configs=[config], events=events)


def write(folder, *lines, name="export.csv", encoding="utf-8"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(("\n".join(lines) + "\n").encode(encoding))
    return path


def signals(turbines=("T01", "T02"), start="2021-03-14", periods=12, freq="10min", seed=0):
    """Return a clean table, sorted as the reader returns it."""
    rng = np.random.default_rng(seed)
    times = pd.date_range(start, periods=periods, freq=freq, tz="UTC", unit="us")
    rows = pd.MultiIndex.from_product([sorted(turbines), times], names=["turbine_id", "ts"]).to_frame(False)
    wind = rng.uniform(4, 12, len(rows)).round(2)
    return rows.assign(
        wind_speed=wind,
        power=(1.15 * wind**3).round(1),
        ambient_temp=rng.uniform(-5, 5, len(rows)).round(1),
        gearbox_oil_temp=rng.uniform(50, 60, len(rows)).round(1),
    )


def assert_same(export, expected):
    pd.testing.assert_frame_equal(
        export.rows.drop(columns="farm_id"), expected.reset_index(drop=True), check_dtype=False, atol=1e-3
    )


def times(export, column="ts"):
    return export.rows[column].dt.strftime("%Y-%m-%d %H:%M:%S").tolist()


def reasons(export):
    return sorted(zip(export.set_aside["line"], export.set_aside["reason"], strict=True))
