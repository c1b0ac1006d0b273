"""Writing a table in any form and loading it gives the table back."""

import csv
import gzip
import io
import zipfile
from unittest.mock import patch

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rotorwatch.udfs.core.errors import InputError
from support.exports import assert_same, draft, read, read_as_drafted, signals

NAMINGS = [
    ("Wind speed", "Active power", "Ambient temperature", "Gearbox oil temperature"),
    ("Amb_WindSpeed_Avg", "Grd_Prod_Pwr_Avg", "Amb_Temp_Avg", "Gear_Oil_Temp_Avg"),
    ("Ws_avg", "P_avg", "Ot_avg", "Gost_avg"),
    ("WMET_HorWdSpd", "WTUR_W", "WMET_EnvTmp", "WTRM_TrmTmpGbxOil"),
]
POWERS = {"kW": 1, "W": 1000, "MW": 0.001}
TEMPERATURES = {"°C": (1, 0), "K": (1, 273.15), "°F": (1.8, 32)}
ZONE = "Europe/Berlin"
STAMPS = {
    "iso": lambda ts: {"Timestamp": ts.dt.strftime("%Y-%m-%dT%H:%M:%SZ")},
    "offset": lambda ts: {"Timestamp": ts.dt.tz_convert("America/St_Johns").astype(str)},
    "local": lambda ts: {"Timestamp": ts.dt.tz_convert(ZONE).dt.strftime("%d.%m.%Y %H:%M:%S")},
    "american": lambda ts: {"Timestamp": ts.dt.strftime("%m/%d/%Y %I:%M:%S %p")},
    "apart": lambda ts: {"Date": ts.dt.strftime("%d/%m/%Y"), "Time": ts.dt.strftime("%H:%M:%S")},
    "serial": lambda ts: {"Timestamp": (ts - pd.Timestamp("1899-12-30", tz="UTC")) / pd.Timedelta(days=1)},
    "epoch": lambda ts: {"Timestamp": ts.astype("int64") // 10**6},
}


def choice(*options):
    return st.sampled_from(options)


FORMS = st.fixed_dictionaries(
    {
        "container": choice("csv", "gzip", "zip", "xlsx", "parquet"),
        "encoding": choice("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gb18030"),
        "marks": choice((",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (",", ",")),
        "shape": choice("column", "name", "title", "wide", "tags"),
        "stamps": choice(*STAMPS),
        "at_end": st.booleans(),
        "naming": choice(*NAMINGS),
        "case": choice(str, str.upper, str.lower),
        "power": choice(*POWERS),
        "temperature": choice(*TEMPERATURES),
        "units_row": st.booleans(),
        "missing": choice(None, -9999, 99999, "N/A", "Bad"),
        "titled": st.booleans(),
        "order": choice("forwards", "backwards", "by time"),
        "freq": choice("1s", "1min", "10min", "15min"),
        "seed": st.integers(0, 999),
    }
)


def as_exported(table, form):
    """Return the table's cells in the form's units, names and stamps, and each header's unit."""
    factor, offset = TEMPERATURES[form["temperature"]]
    values = table.iloc[:, 2:] * [1, POWERS[form["power"]], factor, factor] + [0, 0, offset, offset]
    values = values.round(6)
    if form["missing"] is not None:
        values = values.astype(object).where(values.notna(), form["missing"])
    names = [form["case"](name) for name in form["naming"]]
    units = dict(zip(names, ["m/s", form["power"], form["temperature"], form["temperature"]], strict=True))
    rows = pd.concat([table[["turbine_id", "ts"]], values.set_axis(names, axis=1)], axis=1)
    rows = rows.rename(columns={"turbine_id": "Turbine"})
    if form["shape"] == "wide":
        rows = rows.pivot(index="ts", columns="Turbine")
        units = {f"{turbine} {name}": units[name] for name, turbine in rows.columns}
        rows = rows.set_axis(list(units), axis=1).reset_index()
    elif form["shape"] == "tags":
        rows = rows.melt(["Turbine", "ts"], var_name="Tag", value_name="Value")
        rows, units = rows.assign(Unit=rows["Tag"].map(units)), {}
    if form["order"] != "forwards":
        rows = rows[::-1] if form["order"] == "backwards" else rows.sort_values("ts", kind="stable")
    stamps = rows.pop("ts") + pd.Timedelta(form["freq"]) * int(form["at_end"])
    return pd.concat([pd.DataFrame(STAMPS[form["stamps"]](stamps)), rows], axis=1), units


def save(rows, units, title, form, path):
    if form["container"] == "parquet" or not (form["units_row"] and units):
        rows, units = rows.rename(columns={name: f"{name} [{unit}]" for name, unit in units.items()}), {}
    if form["container"] == "parquet":
        return rows.astype(dict.fromkeys(rows.select_dtypes(object), str)).to_parquet(path)
    cells = [*([line] for line in title), list(rows.columns)]
    cells += [[units.get(name, "") for name in rows.columns]] * bool(units)
    body = rows.astype(object).where(rows.notna(), None).to_numpy().tolist()
    cells += [*body[:3], [], *body[3:]]
    if form["container"] == "xlsx":
        with path.open("wb") as file:
            return pd.DataFrame(cells, dtype=object).to_excel(file, header=False, index=False)
    delimiter, decimal = form["marks"]
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [str(cell).replace(".", decimal) if isinstance(cell, float) else cell for cell in row]
        for row in cells
    )
    data = text.getvalue().encode(form["encoding"])
    if form["container"] == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            return archive.writestr("inner.csv", data)
    return path.write_bytes(gzip.compress(data) if form["container"] == "gzip" else data)


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(form=FORMS)
def test_a_table_written_in_any_form_comes_back(tmp_path_factory, form):
    folder = tmp_path_factory.mktemp("exports")
    if form["container"] == "parquet" and form["shape"] == "title":
        form["shape"] = "column"
    # The slower tables run through the hour that the autumn clock change doubles.
    start = "2021-10-30 23:30" if form["freq"] in ("10min", "15min") else "2021-10-13 23:59:50"
    ids = ("WTG01", "WTG02") if form["shape"] == "name" else ("007", "Süd 1")
    table = signals(ids, start, 20, form["freq"], form["seed"])
    table.loc[[3, 25], ["power", "ambient_temp"]] = np.nan
    rows, units = as_exported(table, form)
    title = ["# Monthly report; all values are means, of course", ""] * form["titled"]
    if form["shape"] in ("name", "title"):
        for number, (turbine, own) in enumerate(rows.groupby("Turbine")):
            named = form["shape"] == "name"
            lines = title + [f"Turbine: {turbine}"] * (not named)
            save(
                own.drop(columns="Turbine"),
                units,
                lines,
                form,
                folder / (f"{turbine}_2021" if named else "ab"[number]),
            )
    else:
        save(rows, units, title, form, folder / "export")
    given = ["time.stamp=end"] * form["at_end"] + [f"time.zone={ZONE}"] * (form["stamps"] == "local")
    config = tmp_path_factory.mktemp("config") / "drafted.yaml"
    config.write_text(draft(folder, *given), encoding="utf-8")

    for export in (read(folder, *given), read(folder, configs=[config])):
        assert export.set_aside.empty
        assert_same(export, table)


IDS = st.text(st.characters(categories=["L", "N", "P", "S"], max_codepoint=0x24F), min_size=1, max_size=8)


@given(
    ids=st.sets(
        IDS | choice("007", "7", "../..", "#1", "a'b\"c", "风机1", "NA", "1e3"), min_size=1, max_size=3
    )
)
def test_any_id_stays_text(tmp_path_factory, ids):
    folder, table = tmp_path_factory.mktemp("ids"), signals(ids, periods=3)
    table.to_csv(folder / "export.csv", index=False)
    assert_same(read_as_drafted(folder / "export.csv", folder), table)


@settings(max_examples=15)
@given(seed=st.integers(0, 999), cells=st.integers(300, 900))
def test_order_repeats_jitter_and_the_size_of_chunks_change_nothing(tmp_path_factory, seed, cells):
    rng, table = np.random.default_rng(seed), signals(periods=150, seed=seed)
    messy = pd.concat([table, table.sample(20, random_state=seed)]).sample(frac=1, random_state=seed)
    messy["ts"] += pd.to_timedelta(rng.integers(-20, 21, len(messy)), unit="s")
    path = tmp_path_factory.mktemp("messy") / "export.csv"
    messy.to_csv(path, index=False)
    with (
        patch("rotorwatch.udfs.reading.files.text.CHUNK_CELLS", cells),
        patch("rotorwatch.udfs.reading.signals.tidying.BLOCK_CELLS", cells),
    ):
        export = read(path)
    assert_same(export, table)
    assert export.set_aside["reason"].tolist() == ["duplicate"] * 20


@settings(max_examples=60)
@given(
    edits=st.lists(
        st.tuples(st.integers(0, 400), st.binary(max_size=3) | choice(b'"', b",", b"\n", b";")), max_size=4
    ),
    events=st.booleans(),
)
def test_a_damaged_file_is_loaded_with_its_rows_counted_or_is_refused(tmp_path_factory, edits, events):
    table = signals(periods=3)
    if events:
        table = table[["turbine_id", "ts"]].assign(end=table["ts"], status="Stop", component="Gearbox")
    data = table.to_csv(index=False).encode()
    for position, replacement in edits:
        data = data[:position] + replacement + data[position + 1 :]
    path = tmp_path_factory.mktemp("damaged") / "export.csv"
    path.write_bytes(data)
    try:
        assert read(path, events=events).rows_read <= len(table) + 3 * len(edits)
    except InputError as error:
        assert "export.csv" in str(error)
