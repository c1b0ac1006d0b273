import numpy as np
import pytest

from support.exports import draft, read, signals


def export(folder, **columns):
    table = signals(["T01"], periods=60)
    table = table[["turbine_id", "ts", "wind_speed"]].assign(**{n: f(table) for n, f in columns.items()})
    table.to_csv(folder / "export.csv", index=False)
    return folder / "export.csv"


def power(table):
    return table["power"]


def winding(table):
    return 40 + table["power"] / 50


def test_of_two_names_for_power_the_one_that_follows_the_wind_is_taken(tmp_path):
    path = export(tmp_path, W=winding, P=power)
    assert read(path).rows["power"].max() > 1000
    assert 'power: P  # CHECK: "P" is taken as power, as it follows the wind' in draft(path)
    assert read(path, "columns.power=W").rows["power"].max() < 100


@pytest.mark.parametrize(
    ("columns", "doubt"),
    [
        ({"Power": winding}, "does not follow the wind"),
        ({"Power": power, "Gear oil temp high": lambda table: table.index % 2}, "only ever 0 or 1"),
        (
            {"Outdoor temp": lambda t: t["ambient_temp"] + 20, "Nacelle temp": lambda t: t["ambient_temp"]},
            "warmer",
        ),
        ({"Wdir": lambda table: table["ambient_temp"]}, "as a yaw_error does"),
    ],
)
def test_values_that_do_not_fit_a_guess_mark_it(tmp_path, columns, doubt):
    path = export(tmp_path, **columns)
    assert doubt in draft(path) and doubt in " ".join(read(path).notes)


def test_a_direction_that_stays_near_zero_beside_the_nacelles_is_the_yaw_error(tmp_path):
    rows = read(export(tmp_path, Wdir=lambda t: t["ambient_temp"], Ndir=lambda t: 210.5, Patv=power)).rows
    assert "wind_direction" not in rows and rows["yaw_error"].min() < 0
    rows = read(export(tmp_path, Wdir=lambda t: t["ambient_temp"], Ndir=lambda t: 358.0, Patv=power)).rows
    assert "yaw_error" not in rows and rows["wind_direction"].max() > 350


@pytest.mark.parametrize(("rpm", "channel"), [(14, "rotor_speed"), (1400, "generator_speed")])
def test_a_bare_speed_is_told_by_its_size(tmp_path, rpm, channel):
    rows = read(export(tmp_path, **{"Drehzahl Ø [1/min]": lambda table: rpm, "Power": power})).rows
    np.testing.assert_array_equal(rows[channel], rpm)
