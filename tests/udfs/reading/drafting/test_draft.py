import pandas as pd
import pytest
import yaml

from rotorwatch.udfs.core.errors import InputError
from support.exports import draft, read, read_as_drafted, signals, write

STAMPS = [f"2024-01-14 00:{minute}0" for minute in range(4)]


@pytest.fixture
def split(tmp_path):
    """A farm's signals in three tables, of which one was renamed later, and its log."""
    for name, header, values in (
        ("grid", "TimeStamp,StationId,wtc_ActPower_mean,Tower sway", "801,2"),
        (
            "temp",
            "TimeStamp,StationId,wtc_AmbieTmp_mean,wtc_GeOilTmp_mean,Cable temp,Tower temp",
            "5,56,30,12",
        ),
        ("wind", "Zeit,Anlage,Windgeschwindigkeit,Oil particle level", "8,3"),
    ):
        rows = (f"{stamp},{turbine},{values}" for stamp in STAMPS for turbine in (71, 72))
        write(tmp_path / "in", header, *rows, name=f"{name}.csv")
    write(tmp_path / "in", "TimeStamp,StationId,Active power (MW)", "2024-02-01 00:00,71,0.9", name="new.csv")
    write(
        tmp_path / "in", "Turbine,From,To,Status,Crew", f"71,{STAMPS[0]},{STAMPS[1]},Stop,A", name="log.csv"
    )
    return tmp_path / "in"


def test_one_config_loads_every_layout_of_a_folder_and_its_log(split, tmp_path):
    rows = read_as_drafted(split, tmp_path).rows
    assert rows.iloc[0, 3:].to_dict() == {
        "wind_speed": 8,
        "power": 801,
        "ambient_temp": 5,
        "gearbox_oil_temp": 56,
        "cable_temp": 30,
        "tower_temp": 12,
    }
    assert len(rows) == 9 and rows["power"].max() == 900
    log = read(split / "log.csv", configs=[tmp_path / "drafted.yaml"], events=True).rows
    assert log[["turbine_id", "kind"]].to_numpy().tolist() == [["71", "stop"]]


def test_init_ends_with_an_account_on_stderr(split, cli):
    code, out, err = cli("init", "--farm", "hill", split)
    assert code == 0 and yaml.safe_load(out)["farm"] == "hill"
    assert err.splitlines()[:-1] == [
        'Turbines: 2 ("71", "72")',
        "Period: 2024-01-14 00:00 to 2024-02-01 00:00",
        "Interval: 10 min",
        "Will be watched: gearbox (1 temperature), other (1 temperature), power and stops",
        "Taken as air, which raises no alarm: ambient_temp, tower_temp",
        'Left out, though it looks like a signal: "Oil particle level"',
        'log.csv is a log; load it with --events. Not used: "Crew".',
    ]


def test_what_is_missing_is_named_by_init_and_by_a_load(split, cli):
    for said in (cli("init", split / "grid.csv")[2], " ".join(read(split / "grid.csv").notes)):
        assert "no wind speed" in said and "no outdoor temperature" in said and "no component's" in said
        assert "no power" not in said
    assert not any(" has no " in note for note in read(split).notes)


def test_a_column_with_no_values_counts_as_missing(tmp_path):
    signals().assign(ambient_temp=None).to_csv(tmp_path / "export.csv", index=False)
    assert "no outdoor temperature" in " ".join(read(tmp_path / "export.csv").notes)


def test_a_doubled_hour_is_named_and_still_refused(tmp_path):
    local = pd.date_range("2023-10-28 22:00Z", periods=36, freq="10min").tz_convert("Europe/Berlin")
    path = write(tmp_path, "Time,Turbine,Power", *(f"{t:%F %T},T1,{800 + n}" for n, t in enumerate(local)))
    assert "# zone:  # CHECK: the hour of 2023-10-29 02:00 comes twice" in draft(path)
    with pytest.raises(InputError, match=r"time\.zone"):
        read_as_drafted(path, tmp_path)


def test_what_was_only_assumed_of_one_file_does_not_bind_the_next(tmp_path):
    first = write(tmp_path, "Time,Turbine,Power,Außentemperatur", f"{STAMPS[0]},T1,800,4", encoding="cp1252")
    config = yaml.safe_load(draft(first))
    assert "file" not in config and not {"zone", "stamp"} & set(config["time"])
    small = write(tmp_path, "Time,Turbine,Power", *(f"{t},T1,0.{n + 5}" for n, t in enumerate(STAMPS)))
    with pytest.raises(InputError, match=r"units\.power"):
        read_as_drafted(small, tmp_path)


def test_a_status_at_uneven_times_is_a_log_and_at_even_ones_a_signal(tmp_path):
    def with_status(stamps):
        rows = (
            f"{t},0,0,{text},1,0,0,7" for t, text in zip(stamps, ["Running", "Grid failure"] * 2, strict=True)
        )
        return write(tmp_path, "Time,Main,Sub,Status Text,T,Service,Msg,Value0", *rows)

    assert "--events" not in draft(with_status(STAMPS))
    config = draft(
        with_status(["2024-01-14 08:00", "2024-01-15 09:00", "2024-01-15 12:00", "2024-01-19 03:20"])
    )
    assert "--events" in config and yaml.safe_load(config)["events"]["kinds"]["Grid failure"] == "stop"
