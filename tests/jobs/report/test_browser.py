import re
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from rotorwatch.jobs.report.folder import page_name
from support.fleet import day
from support.pages import (
    FARM,
    ODD,
    farm_frames,
    fleet_parts,
    ranking,
    write_backtest_report,
    write_live_report,
)

pytestmark = pytest.mark.slow

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
SHOWN = "#ranking tbody tr:not([hidden])"
NAMES = f"{SHOWN} .name a"


@pytest.fixture(scope="module")
def frames():
    return farm_frames()


@pytest.fixture(scope="module")
def report(frames, tmp_path_factory):
    write_backtest_report(frames, folder := tmp_path_factory.mktemp("report"))
    return folder


@pytest.fixture(scope="module")
def large(frames, report):
    """5,000 turbines in 50 farms. The first 250 have A's alarm, and ten of them a second."""
    parts, numbers = fleet_parts(frames), pd.RangeIndex(5000)
    names = {"farm_id": [f"F{n % 50}" for n in numbers], "turbine_id": [f"T{n:02}" for n in numbers]}
    like = ["A" if n < 250 else "C" for n in numbers]
    health = parts["fleet_health"].set_index("turbine_id").loc[like].reset_index(drop=True)
    # A fleet past its first months has no note of caution on each line.
    health = health.assign(**names, rank=numbers + 1, reason=None, coverage=1 - numbers % 100 / 100)
    alarms = health[:250][list(names)].merge(
        frames["cases"].query("turbine_id == 'A'").drop(columns=list(names)), "cross"
    )
    cases = pd.concat([alarms, alarms[:10].assign(component="rotor", severity="warning")])
    farms = pd.DataFrame({"farm_id": names["farm_id"][:50], "as_of": health["as_of"][0], "turbines": 100})
    path = report / "large.html"
    path.write_text(ranking(parts | {"fleet_health": health, "cases": cases, "farms": farms}), "utf-8")
    return path


def test_the_demo_ends_in_a_report_that_leads_from_the_ranking_to_the_evidence(
    demo_lake, copy_of, cli, visit
):
    lake = copy_of(demo_lake)
    code, out, _ = cli("demo", "--lake", lake.root)
    index = Path(lake.root, "report", "index.html")
    assert code == 0 and index.as_uri() in out and f"serve --lake {lake.root}" in out.splitlines()[-1]
    page = visit(index)
    expect(page.locator(SHOWN)).to_have_count(8)
    page.select_option("[name=component]", "gearbox")
    page.locator(NAMES).first.click()
    expect(page.locator("h1")).to_contain_text("T05")
    expect(page.locator(".case")).to_contain_text("gearbox bearing wear")
    expect(page.locator("#history .scatterlayer .js-line").first).to_be_attached()
    expect(page.locator("#similarity .polarlayer .trace")).to_have_count(3)
    expect(page.locator("#power-curve .scatterlayer .point").first).to_be_attached()
    expect(page.locator("#energy .barlayer .trace").first).to_be_attached()
    expect(page.locator("#quality .barlayer .trace")).to_have_count(3)
    start = "document.querySelector('.panel:not([hidden]) .chart').layout.xaxis.range[0]"
    close = page.evaluate(start)
    page.click("#close-up")
    assert page.evaluate(start) < "2024-01-02" < "2024-03-01" < close
    other = page.locator(".tabs button").last
    other.click()
    expect(page.locator(".panel:not([hidden]) .annotation").first).to_contain_text(
        other.inner_text(), ignore_case=True
    )
    page.go_back()
    expect(page.locator("[name=component]")).to_have_value("gearbox")

    derated = visit(index.parent / "turbines" / page_name("sim01", "T01"))
    expect(derated.locator(".panel:not([hidden]) .annotation").last).to_have_text("Shortfall each day (MWh)")
    bars = "document.querySelector('.panel:not([hidden]) .chart').data.filter(trace => trace.type == 'bar')"
    stated = float(re.search(r"([\d.]+) MWh lost since", derated.locator(".lead").inner_text())[1])
    assert sum(sum(filter(None, trace["y"][-20:])) for trace in derated.evaluate(bars)) == pytest.approx(
        stated, abs=1
    )
    for text in (path.read_text("utf-8") for path in index.parent.rglob("*.html")):
        assert not re.search(
            "csem|cascaded|snapshot|selected.inputs|test: ", re.sub(r"(?s)<details id=.*", "", text)
        )


def test_five_thousand_turbines_are_laid_out_a_hundred_at_a_time_and_all_are_filtered(large, visit):
    assert large.stat().st_size < 2_500_000
    page = visit(large)
    expect(page.locator("#shown")).to_have_text("Showing 100 of 5000.")
    page.click("#more")
    expect(page.locator(SHOWN)).to_have_count(200)
    page.select_option("[name=farm]", "F7")
    expect(page.locator("#shown")).to_have_text("Showing 100 of 100.")
    page.click(".tile.critical")
    expect(page.locator(NAMES)).to_have_text(["T07", "T57", "T107", "T157", "T207"])
    page.select_option("[name=component]", "rotor")
    expect(page.locator("#shown")).to_have_text("Nothing matches these filters.")
    page.select_option("[name=severity]", "warning")
    expect(page.locator(NAMES)).to_have_text(["T07"])
    page.select_option("[name=farm]", "")
    page.select_option("[name=component]", "")
    page.select_option("[name=severity]", label="any open alarm")
    expect(page.locator("#shown")).to_have_text("Showing 100 of 250.")


def test_a_turbine_is_found_however_its_number_is_written_and_columns_sort(large, visit):
    page = visit(large)
    for typed, first in (("T6", "T06"), ("t 0006", "T06"), ("t4999", "T4999"), ("T100", "T100")):
        page.fill("[name=turbine]", typed)
        expect(page.locator(NAMES).first).to_have_text(first)
    page.fill("[name=turbine]", "")
    for first, order in (("T99", "ascending"), ("T00", "descending")):
        page.get_by_role("button", name="Data, 7 days").click()
        expect(page.locator(NAMES).first).to_have_text(first)
        expect(page.locator("th[aria-sort]")).to_have_attribute("aria-sort", order)
    page.select_option("[name=sort]", label="Turbine, reversed")
    expect(page.locator(NAMES).first).to_have_text("T4999")


def test_a_link_sets_the_filters_of_an_open_tab_and_they_outlast_a_visit_to_turbines(report, visit):
    page = visit(report / "fleet.html")
    page.goto(f"{page.url}#farm=gone")
    expect(page.locator("#shown")).to_have_text("Nothing matches these filters.")
    expect(page.locator("[name=farm]")).to_have_value("gone")
    page.goto(page.url.replace("farm=gone", "severity=alarm"))
    expect(page.locator(NAMES)).to_have_text(["A"])
    page.click(NAMES)
    page.locator(".neighbours a").first.click()
    page.get_by_role("link", name="Fleet").click()
    expect(page.locator(NAMES)).to_have_text(["A"])


@pytest.mark.parametrize("name", ["index.html", "fleet.html", "A", "B"])
def test_a_page_fits_every_width_and_shows_users_text_as_text(report, visit, name):
    page = visit(report / (name if "." in name else f"turbines/{page_name(FARM, name)}"), **PHONE)
    expect(page.locator("main")).to_contain_text(ODD)
    expect(page.locator("#odd")).to_have_count(0)
    page.evaluate("document.querySelectorAll('details').forEach(folded => folded.open = true)")
    for width in (360, 761, 900, 1001):
        page.set_viewport_size({"width": width, "height": 740})
        page.wait_for_function(f"document.documentElement.scrollWidth == {width}")
        if name == "fleet.html":
            assert page.locator(f"{SHOWN} .long").first.bounding_box()["width"] > 250
    if name == "A":
        expect(page.locator("#similarity .angularaxistick").last).to_contain_text("</script><b")


def test_in_print_every_row_is_there_and_charts_fit_the_paper(report, large, visit):
    page = visit(large)
    page.select_option("[name=severity]", "alarm")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.locator(SHOWN)).to_have_count(250)
    expect(page.locator("#filters")).to_be_hidden()
    page = visit(report / "turbines" / page_name(FARM, "A"))
    page.emulate_media(media="print")
    page.wait_for_function("[...document.querySelectorAll('.main-svg')].every(svg => svg.clientWidth < 703)")


def test_a_chart_is_read_by_keyboard_and_names_each_sensor_in_full_in_a_colour_of_its_own(report, visit):
    page = visit(report / "turbines" / page_name(FARM, "B"))
    chart = page.locator(".panel:not([hidden])")
    page.locator("#close-up").focus()
    for key in ("Tab", "End", "ArrowLeft", "PageUp"):
        page.keyboard.press(key)
    expect(chart.locator("output")).to_contain_text(re.compile(r"^2024-05-01: .*measured = 5\d"))
    windings = [f"generator winding {n}" for n in (1, 2, 3)]
    for name in windings:
        expect(chart.locator(".hoverlayer")).to_contain_text(name)
    colours = {
        chart.locator(".key li", has_text=name).locator("i").get_attribute("style") for name in windings
    }
    assert len(colours) == 3


def test_a_night_of_changes_tells_new_from_escalated_and_cleared(frames, tmp_path, visit):
    ours = frames["cases"].set_index("turbine_id", drop=False)
    new = ours.loc[["A"]].assign(case_id="new", component="hydraulics", severity="warning", days_open=0)
    changes = [
        {"turbine_id": "A", "component": "hydraulics", "case_id": "new", "change": "raised"},
        {
            "turbine_id": "A",
            "component": "gearbox",
            "case_id": ours.at["A", "case_id"],
            "change": "escalated",
        },
        {
            "turbine_id": "B",
            "component": "generator",
            "case_id": "b",
            "change": "cleared",
            "detail": "recovered",
        },
    ]
    cases = pd.concat([ours, new], ignore_index=True)
    write_live_report(frames | {"cases": cases}, tmp_path, [row | {"kind": "alarm"} for row in changes])
    page = visit(tmp_path / "index.html")
    expect(page.locator(f"{SHOWN} .change")).to_have_text(["now critical", "new"])
    expect(page.locator("#changes li")).to_contain_text(
        [
            "hydraulics alarm raised",
            "gearbox alarm became critical",
            "generator alarm cleared: back to normal",
        ]
    )


def test_each_figure_of_a_silent_alarm_can_be_checked_on_its_page(frames, tmp_path, visit):
    lost = dict.fromkeys(["stop_mwh", "derating_mwh", "icing_mwh"], 1.04)
    energy = pd.DataFrame([lost | {"farm_id": FARM, "turbine_id": "A", "day": day(120)}])
    cases = frames["cases"].assign(silent_since=day(125))
    write_live_report(frames | {"cases": cases, "energy": energy}, tmp_path)
    page = visit(tmp_path / "index.html")
    expect(page.locator(SHOWN).first).to_contain_text("silent since 2024-05-05; before that,")
    expect(page.locator("#lost")).to_contain_text("3.0 MWh")
    page.locator(NAMES).first.click()
    expect(page.locator(".lead").first).to_contain_text("silent since 2024-05-05")
    expect(page.locator("#losses")).to_contain_text(
        "lost 3.0, worth 156 EUR: stops 1.0 + derating 1.0 + icing 1.0."
    )
    name, days = re.match(r"(.+): (\d+) days", page.locator(".agreement span").first.inner_text()).groups()
    since = page.locator(".agreement time").inner_text()
    page.get_by_role("link", name="under the chart").click()
    drawn = page.locator(".panel:not([hidden]) .js-plotly-plot").evaluate("chart => chart.data")
    (lane,) = (trace["x"] for trace in drawn if trace.get("name") == f"flagged by {name}")
    assert sum(marked >= since for marked in lane) == int(days) > 20


def test_odd_ids_filter_and_link_like_any_others(report, visit):
    page = visit(report / "fleet.html")
    page.select_option("[name=farm]", index=1)
    page.select_option("[name=severity]", "no_data")
    page.locator(NAMES).click()
    expect(page.locator("h1")).to_contain_text(f"{ODD} {FARM}")
