import re
import shlex

import pytest

from rotorwatch import query
from rotorwatch.jobs.lake.storage import collect
from rotorwatch.jobs.lake.tables.maintenance import REPAIRS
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


def test_an_alarm_shows_what_is_at_stake_what_happened_last_time_and_what_to_inspect(status, demo_lake):
    (alarm,) = rows(demo_lake, "alarms", "turbine_id == 'T05'").itertuples()
    code, out, _ = status("T05", "--engine", "quick")
    assert code == 0 and f"At stake     {alarm.value_at_stake:,.0f} EUR" in out
    assert re.findall(r"sim01 (T0\d), .*: failed \d+ days after its alarm", out) == ["T03", "T01"]
    assert "manual comes first" in out and "1. Compare the sensor" in out


def test_a_failure_shows_its_verdict_and_if_unwarned_the_way_to_its_explanation(cli, demo_lake, copy_of):
    lake = copy_of(demo_lake)
    lake.replace(REPAIRS, rows(lake, "repairs").assign(alarm_id=None), "true")
    out = cli("status", "T01", "--lake", lake.root, "--engine", "quick")[1]
    assert "failure of 2024-04-10: gearbox" in out and "Repair       cured: gearbox bearing" in out
    assert re.search(r"no alarm came before it; \w+ of gearbox_bearing_temp.* reached \d+% of", out)
    command = shlex.split(re.search(r"rotorwatch (explain .*)", out)[1])
    code, out, _ = cli(*command, "--lake", lake.root, "--engine", "quick")
    assert code == 0 and out.startswith("sim01 T01 on 2024-04-09: alarm") and "gearbox failure" in out
