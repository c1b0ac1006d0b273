import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from rotorwatch.jobs.report.folder import page_name
from rotorwatch.jobs.report.rendering import write_text
from rotorwatch.jobs.report.turbine_page import farm_pages
from support.pages import EDITION, FARM, ODD, farm_frames, ranking, write_backtest_report

pytestmark = pytest.mark.slow

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
SHOWN = "#ranking tbody tr:not([hidden])"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert found, "There is no Chromium on the PATH. `make chromium` installs Debian's."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def visit(browser):
    """Return a function that opens a file. A script's error, or a network request, fails the test."""
    pages, problems = [], []

    def open_file(path, **options):
        pages.append(page := browser.new_page(offline=True, **options))
        page.on("pageerror", problems.append)
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("request", lambda request: request.url.startswith("file:") or problems.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_file
    for page in pages:
        page.close()
    assert problems == []


@pytest.fixture(scope="module")
def frames():
    return farm_frames()


@pytest.fixture(scope="module")
def report(frames, tmp_path_factory):
    write_backtest_report(frames, folder := tmp_path_factory.mktemp("report"))
    return folder


def test_the_demo_ends_in_a_report_that_leads_from_the_ranking_to_the_evidence(
    demo_lake, copy_of, cli, visit
):
    lake = copy_of(demo_lake)
    code, out, _ = cli("demo", "--lake", lake.root)
    index = Path(lake.root, "report", "index.html")
    assert code == 0 and index.as_uri() in out
    page = visit(index)
    expect(page.locator(SHOWN)).to_have_count(8)
    page.select_option("[name=component]", "gearbox")
    page.locator(f"{SHOWN} a").first.click()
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
    expect(page.locator(".panel:not([hidden]) .annotation").first).to_contain_text(other.inner_text())
    page.go_back()
    expect(page.locator("[name=component]")).to_have_value("gearbox")


def test_five_thousand_turbines_are_laid_out_a_hundred_at_a_time_and_all_are_filtered(frames, report, visit):
    by_status = {entry["status"]: entry for entry, _ in farm_pages(frames, EDITION)}
    # A fleet past its first months has no note of caution on each line.
    alarmed, healthy = by_status["alarm"], by_status["healthy"] | {"reason": None}
    both = alarmed | {
        "alarms": [*alarmed["alarms"], alarmed["alarms"][0] | {"component": "rotor", "severity": "warning"}]
    }
    entries = [
        (both if n < 10 else alarmed if n < 250 else healthy)
        | {"rank": n + 1, "farm_id": f"F{n % 50}", "turbine_id": f"T{n}"}
        for n in range(5000)
    ]
    write_text(path := report / "large.html", ranking(entries))
    assert path.stat().st_size < 2_500_000
    page = visit(path)
    expect(page.locator("#shown")).to_have_text("Showing 100 of 5000.")
    page.click("#more")
    expect(page.locator(SHOWN)).to_have_count(200)
    page.select_option("[name=farm]", "F7")
    expect(page.locator("#shown")).to_have_text("Showing 100 of 100.")
    page.click(".tile.critical")
    expect(page.locator(f"{SHOWN} a")).to_have_text(["T7", "T57", "T107", "T157", "T207"])
    page.select_option("[name=component]", "rotor")
    expect(page.locator("#shown")).to_have_text("No turbine matches.")
    page.select_option("[name=severity]", "warning")
    expect(page.locator(f"{SHOWN} a")).to_have_text(["T7"])
    page = visit(path)
    page.fill("[name=turbine]", "t4999")
    expect(page.locator(f"{SHOWN} a")).to_have_text(["T4999"])


@pytest.mark.parametrize("name", ["index.html", "fleet.html", "A", "B"])
def test_a_page_fits_a_phone_and_shows_users_text_as_text(report, visit, name):
    page = visit(report / (name if "." in name else f"turbines/{page_name(FARM, name)}"), **PHONE)
    expect(page.locator("main")).to_contain_text(ODD)
    expect(page.locator("#odd")).to_have_count(0)
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    if name == "A":
        expect(page.locator("#similarity .angularaxistick").last).to_contain_text("</script><b")


def test_odd_ids_filter_and_link_like_any_others(report, visit):
    page = visit(report / "fleet.html")
    page.select_option("[name=farm]", index=1)
    page.select_option("[name=severity]", "no_data")
    page.locator(f"{SHOWN} a").click()
    expect(page.locator("h1")).to_contain_text(f"{ODD} {FARM}")
