import pytest

from rotorwatch import query
from rotorwatch.jobs.lake.storage import collect
from support.lakes import rows


@pytest.fixture
def status(cli, demo_lake):
    return lambda *arguments: cli("status", *arguments, "--lake", demo_lake.root)


def test_the_fleet_is_listed_by_rank(status, demo_lake):
    latest = collect(
        query(demo_lake, "SELECT * FROM health_history WHERE day = DATE '2024-05-14' ORDER BY rank")
    )
    code, out, _ = status()
    listed = [line.split()[2:4] for line in out.splitlines() if " sim0" in line]
    assert (code, listed) == (0, latest[["turbine_id", "status"]].to_numpy().tolist())


def test_a_turbine_shows_its_notice_and_what_is_watched(status, demo_lake):
    notice = rows(demo_lake, "notices", "turbine_id == 'T07' and kind == 'sensor'").iloc[-1]
    code, out, _ = status("T07", "--farm", "sim02")
    assert code == 0 and out.startswith("sim02 T07: sensor_fault")
    assert f"sensor {notice['notice_id']}" in out and notice["evidence"] in out and "  Watched " in out


@pytest.mark.parametrize(("arguments", "named"), [(["T5"], "T01, T02"), (["--farm", "it's"], "sim01")])
def test_an_unknown_name_is_answered_with_the_known_ones(status, arguments, named):
    code, out, error = status(*arguments)
    assert (code, out) == (2, "") and named in error
