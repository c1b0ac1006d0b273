"""How long the server's pages and the static report take on a large lake. All data is synthetic.

python benchmarks/pages.py [--turbines 1000]

It copies the lake that `fleet.py build` wrote, and gives it 200 actions.
"""

import argparse
import random
import subprocess
import sys
import time
import urllib.parse
import urllib.request
from collections import defaultdict

import pandas as pd
import psutil
from large_lakes import clone
from measuring import print_table
from processes import measure

from rotorwatch.jobs.engines.quick import QuickEngine
from rotorwatch.jobs.engines.stores import Store
from rotorwatch.jobs.lake.tables.alarms import ALARM_FEEDBACK
from rotorwatch.jobs.report.case_pages import LISTS
from rotorwatch.jobs.report.folder import page_name
from rotorwatch.jobs.settings import StorageSettings

TRIES, ACTIONS = 20, 200


class _Unfollowed(urllib.request.HTTPErrorProcessor):
    def http_response(self, request, response):
        assert response.status < 400, request.full_url
        return response


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--turbines", type=int, default=1000)
    lake, draw = clone(f"{parser.parse_args().turbines}x400", "trial"), random.Random(0)
    engine = QuickEngine(Store.on_disk(str(lake)), StorageSettings())
    turbines = engine.select("SELECT farm_id, turbine_id FROM turbines").to_pylist()
    cases = engine.select("SELECT alarm_id FROM open_alarms")["alarm_id"].to_pylist()
    for case in draw.choices(cases, k=ACTIONS):
        said = {
            "action": "comment",
            "remark": "seen",
            "author": "planner",
            "recorded_at": pd.Timestamp.now("UTC"),
        }
        engine.add(ALARM_FEEDBACK, [said | {"alarm_id": case}])
    print_table("The static report", pd.DataFrame([measure(lake, "report", "--out", str(lake / "report"))]))

    opener, times = (
        urllib.request.build_opener(urllib.request.ProxyHandler({}), _Unfollowed),
        defaultdict(list),
    )
    command = [sys.executable, "-m", "rotorwatch", "serve", "--lake", str(lake), "--port", "0"]
    started = time.monotonic()
    server = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    try:
        address = server.stdout.readline().strip()
        next(line for line in server.stderr if "Has read" in line)
        times["starting, until it is warm"].append(time.monotonic() - started)

        def ask(name: str, path: str, **form: str) -> None:
            began, data = time.monotonic(), urllib.parse.urlencode(form).encode() or None
            opener.open(urllib.request.Request(address + path, data, {"Origin": address})).read()
            times[name].append(time.monotonic() - began)

        for turn in range(TRIES):
            case = f"cases/{draw.choice(cases)}"
            ask("the fleet", "")
            ask("a list of cases", f"cases.html?list={draw.choice(list(LISTS))}")
            ask("a turbine", f"turbines/{page_name(**draw.choice(turbines))}")
            ask("a case", case)
            ask("recording an action", case, action="acknowledge")
            ask("the case after an action", case)
            ask("recording an action", case, action="confirm", value=f"fault_{turn}")
            ask("the case after a fault is named", case)
        print(f"The server holds {server.memory_info().rss >> 20} MB.")
    finally:
        server.terminate()
    figures = {name: pd.Series(seconds).agg(["median", "max"]) for name, seconds in times.items()}
    print_table("Seconds", pd.DataFrame(figures).T.rename_axis("request"))


if __name__ == "__main__":
    main()
