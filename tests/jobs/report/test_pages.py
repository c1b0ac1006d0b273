import re

import pandas as pd
import plotly.graph_objects as go
import pytest

from rotorwatch.jobs.report.rendering import Edition
from support.fleet import day
from support.pages import (
    CHANNELS,
    ODD,
    farm_frames,
    figures,
    fleet_parts,
    pages_of,
    ranking,
    series,
    write_backtest_report,
)


@pytest.fixture(scope="module")
def frames():
    return farm_frames()


@pytest.fixture(scope="module")
def pages(frames):
    return pages_of(frames)


def test_the_first_chart_sets_the_alarms_signal_against_its_estimate_and_neighbours(pages):
    chart = figures(pages["A"])[0]
    measured, expected, around = (series(chart, name) for name in ("measured", "expected", "neighbours"))
    assert (measured.index[0], measured.index[-1]) == (day(30), day(129))
    assert (measured - expected)[day(110) :].mean() == pytest.approx(12, abs=0.5)
    # The neighbours run at 52, 54 and 56 °C.
    assert around[: day(125)].mean() == pytest.approx(54, abs=0.3)
    assert series(chart, "threshold")[day(110) :].mean() == pytest.approx(1.8, abs=0.3)


def test_a_past_alarm_and_its_failure_share_the_time_axis(pages, frames):
    raised = frames["cases"].set_index("turbine_id").at["B", "raised_at"]
    shapes = {shape["type"]: shape["x0"][:10] for shape in figures(pages["B"])[0]["layout"]["shapes"]}
    assert shapes == {"rect": f"{raised:%Y-%m-%d}", "line": "2024-03-31"}


def test_the_log_gives_its_times_in_the_turbines_reporting_zone(frames):
    events = frames["events"].assign(turbine_id=None, started_at=frames["events"]["started_at"].dt.floor("D"))
    pages = pages_of(frames | {"events": events})
    assert "05:30 UTC+05:30" in pages["B"] and "00:00 UTC" in pages["A"]


def test_of_several_failures_only_the_latest_is_labelled(frames):
    failure = frames["events"].query("turbine_id == 'B'")
    events = pd.concat([failure, failure.assign(started_at=day(93))])
    shapes = figures(pages_of(frames | {"events": events})["B"])[0]["layout"]["shapes"]
    labelled = {shape["x0"][:10]: bool(shape["label"]) for shape in shapes if shape["type"] == "line"}
    assert labelled == {"2024-03-31": False, "2024-04-03": True}


def test_a_failure_that_nothing_warned_of_is_charted_first(pages):
    assert re.search(r'<button data-name="(\w+)"', pages["C"])[1] == "hydraulic_oil_temp"


def test_silent_days_are_gaps_and_are_said_first(pages):
    assert series(figures(pages[ODD])[0], "measured")[day(126) :].isna().all()
    assert list(series(figures(pages[ODD])[-1], "missing")[day(125) :]) == [0, 100, 100, 100, 100]
    assert "no fresh values since 2024-05-05" in pages[ODD] and "healthy" not in pages[ODD]


def test_a_repair_of_the_whole_farm_is_on_every_turbines_page(frames):
    events = frames["events"].head(1).assign(turbine_id=None, kind="repair", remark="new firmware")
    assert all("new firmware" in page for page in pages_of(frames | {"events": events}).values())


def test_the_ranking_owns_up_to_turbines_that_it_cannot_list(frames):
    assert "1 more turbine with no data" in ranking(fleet_parts(frames))


def test_the_radar_closes_each_neighbours_outline(pages):
    radar = figures(pages["A"])[-2]
    assert [trace["r"] for trace in radar["data"]] == [[0.9, 0.8, 0.7, 0.9]] * 3


def test_plotly_accepts_every_figure(pages):
    for figure in figures(pages["A"]) + figures(pages["B"])[:1]:
        assert len(go.Figure(figure).data) == len(figure["data"])


def test_an_alarm_on_a_signal_that_is_no_temperature_is_charted_by_its_detectors_score(frames):
    pressure = frames["scores"].query("turbine_id == 'A' and signal == 'nacelle_temp'")
    pressure = pressure.assign(signal="gearbox_oil_pressure", detector="limits", score=3.0, is_abnormal=True)
    changed = {
        "scores": pressure,
        "cases": frames["cases"].assign(signal="gearbox_oil_pressure", deviation=None),
    }
    chart = figures(pages_of(frames | changed)["A"])[0]
    assert (set(series(chart, "score")), set(series(chart, "threshold"))) == ({3}, {1})


@pytest.mark.parametrize("days", [1, 100])
@pytest.mark.parametrize("kept", [(), ("scores",), ("deviations", "cases", "events")])
def test_a_turbine_gets_a_page_whatever_it_lacks(frames, kept, days):
    bare = {name: rows if name in ("fleet_health", *kept) else rows.iloc[:0] for name, rows in frames.items()}
    made = pages_of(bare, Edition(days, CHANNELS))
    assert len(made) == 4
    for page in (*made.values(), ranking(fleet_parts(bare))):
        assert not re.search(r"\b(nan|NaN|NaT|None)\b", page)


def test_the_backtest_page_tells_warned_from_missed_and_false(frames, tmp_path):
    write_backtest_report(frames, tmp_path)
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "Warned of 1 of 2 failures" in page
    assert re.findall(r'class="badge (\w+)"', page) == ["missed", "warned", "warned", "false"]
    assert "its failure may be still to come" in page
    assert go.Figure(figures(page)[0]).layout.yaxis.ticktext == ("B generator", "C hydraulics", "A gearbox")
    for written in tmp_path.rglob("*.html"):
        assert '<b id="odd">' not in written.read_text("utf-8")


def section(page, name):
    return re.search(rf'(?s)<section class="card" id="{name}">(.*?)</section>', page)[1]


def test_an_alarm_says_what_is_at_stake_what_to_inspect_and_what_happened_last_time(frames, pages):
    for text in (
        "80,000 EUR",
        "a failure at 100,000 less a repair at 20,000",
        "failed 18 days after its alarm",
    ):
        assert text in pages["A"] and text not in pages["B"]
    assert "manual comes first" in pages["A"]
    assert "80,000 EUR at stake" in ranking(fleet_parts(frames))


def test_a_repair_has_its_verdict_and_an_unwarned_failure_its_nearest_test(pages):
    cured, unwarned = (section(pages[name], "repairs") for name in "BC")
    assert '"badge cured"' in cured and "rotorwatch explain" not in cured
    assert re.search(r"no alarm came before it; \w+ of hydraulic_oil_temp.* reached \d+% of", unwarned)
    assert "--component hydraulics --day 2024-03-20 C" in unwarned


def test_an_outlier_heads_its_turbines_ranks(pages):
    first = section(pages["C"], "peers").split("<tr>")[2]
    assert "outlier" in first and "1 of 4" in first and "outlier" not in section(pages["B"], "peers")


def test_the_static_report_links_a_case_to_the_server_if_its_address_is_known(frames, pages):
    case_id = frames["cases"].query("turbine_id == 'A'")["case_id"].item()
    linked = pages_of(frames, Edition(100, CHANNELS, address="https://example.com/wind"))["A"]
    assert f'href="https://example.com/wind/cases/{case_id}"' in linked and "<form" not in linked
    assert f"rotorwatch case {case_id}" in pages["A"]
