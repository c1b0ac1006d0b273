import html
import re

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from deltalake import DeltaTable, write_deltalake

from rotorwatch.jobs.report.folder import page_name
from rotorwatch.udfs.core.turbine import DAY
from support.lakes import rows
from support.pages import FARM, figures, series

COPIED = (
    "farms",
    "turbine_health",
    "scores",
    "deviations",
    "data_quality",
    "similarity",
    "similarity_variables",
)


def test_each_farm_is_reported_up_to_its_own_complete_night(demo_lake, copy_of, cli, tmp_path):
    lake = copy_of(demo_lake)
    night = rows(lake, "farms").at[0, "as_of"]
    for name in COPIED:
        twin = (
            DeltaTable(f"{lake.root}/{name}")
            .to_pyarrow_dataset()
            .to_table(filter=pc.field("farm_id") == "sim02")
        )
        changes = {"farm_id": FARM} | ({"as_of": night - 40 * DAY} if name == "farms" else {})
        for column, value in changes.items():
            field = twin.field(column)
            twin = twin.set_column(
                twin.column_names.index(column), field, pa.array([value] * len(twin), field.type)
            )
        write_deltalake(f"{lake.root}/{name}", twin, mode="append")

    code, out, _ = cli("report", "--lake", lake.root, "--out", tmp_path, "--days", 50)

    assert (code, out.strip()) == (0, str(tmp_path / "index.html"))
    index = (tmp_path / "index.html").read_text("utf-8")
    listed = [
        tuple(map(html.unescape, ids)) for ids in re.findall(r'data-farm="(.*?)" data-turbine="(.*?)"', index)
    ]
    assert len(listed) == 12 and {page_name(*ids) for ids in listed} == {
        p.name for p in tmp_path.glob("turbines/*")
    }
    assert "Synthetic data" in index and "1 farm at an earlier night" in index
    pages = {
        farm: (tmp_path / "turbines" / page_name(farm, "T05")).read_text("utf-8") for farm in ("sim02", FARM)
    }
    (alarm,) = rows(lake, "alarms", "turbine_id == 'T05' and component == 'gearbox'").itertuples()
    assert alarm.alarm_id in pages["sim02"] and alarm.evidence in pages["sim02"]
    assert alarm.alarm_id not in pages[FARM]
    derated = (tmp_path / "turbines" / page_name("sim01", "T01")).read_text("utf-8")
    traces = {trace.get("name"): trace for figure in figures(derated) for trace in figure["data"]}
    lost = rows(lake, "energy", "turbine_id == 'T01'")["derating_mwh"].tail(50).sum()
    assert sum(traces["derating"]["y"]) == pytest.approx(lost, abs=1) and "MWh lost</b>" in index
    assert max(traces["limited"]["y"]) < 1500 < max(traces["reference"]["y"])
    measured = series(figures(pages["sim02"])[0], "measured")
    stored = rows(
        demo_lake, "scores", f"turbine_id == 'T05' and detector == 'csem' and signal == '{alarm.signal}'"
    )
    stored = stored.set_index("day")["actual"].reindex(pd.date_range(end=night - DAY, periods=50))
    pd.testing.assert_series_equal(measured, stored, atol=0.051, check_names=False)
    assert series(figures(pages[FARM])[0], "measured").index[-1] == night - 41 * DAY


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--farm", "hill"], "Its farms: sim01"),
        (["--days", "0"], "--days 0"),
        (["--backtest", "x"], "no finished backtest"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(demo_lake, cli, tmp_path, arguments, message):
    code, _, error = cli("report", "--lake", demo_lake.root, "--out", tmp_path / "new", *arguments)
    assert code == 2 and message in error
    assert not (tmp_path / "new").exists()
