"""The cost of a night of 500 and of 1,000 synthetic turbines, and what that projects for larger fleets."""

import math
import os
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread
from typing import Any
from unittest.mock import patch

from deltalake import DeltaTable, write_deltalake

from rotorwatch.udfs.core.turbine import DAY

from . import Options
from .support.large_lakes import large_lake
from .support.measuring import print_table
from .support.processes import measure
from .support.synthetic_lakes import LAST_NIGHT, stored


class _Webhook(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        self.send_response(200)
        self.end_headers()


def _night(kind: str, lake: Path, *settings: str) -> dict[str, Any]:
    """Run the next night, with no maintenance, in a process of its own."""
    words = (word for setting in (*settings, "storage.maintain_every_days=90") for word in ("--set", setting))
    cost = measure(lake, "nightly", "--as-of", f"{LAST_NIGHT + DAY:%F}", *words)
    turbines, stages = len(stored(lake, "turbines")), stored(lake, "runs").to_pandas()
    seconds = (stages["finished_at"] - stages["started_at"]).groupby(stages["stage"]).sum().dt.total_seconds()
    longest = ", ".join(f"{stage} {spent:.0f}" for stage, spent in seconds.nlargest(7).items())
    print(f"\n{kind} night of {turbines:,}, seconds by stage: {longest}.", flush=True)
    return {"Night": kind, "Turbines": turbines} | cost


def _full(lake: Path) -> dict[str, Any]:
    """It pulls a day, retrains a ninetieth of the turbines, classifies the alarms and notifies."""
    rows = DeltaTable(lake / "source").to_pyarrow_table().drop_columns(["month", "load_id"])
    write_deltalake(lake / "export", rows)
    with HTTPServer(("127.0.0.1", 0), _Webhook) as server:
        Thread(target=server.serve_forever, daemon=True).start()
        with patch.dict(os.environ, HOOK=f"json://127.0.0.1:{server.server_port}", no_proxy="127.0.0.1"):
            cost = _night(
                "Full", lake, f"sources=[{{table: {lake / 'export'}}}]", "notify.team.url_variable=HOOK"
            )
        server.shutdown()
    return cost


def _plain(lake: Path) -> dict[str, Any]:
    """Its day is loaded already, and no model is due."""
    write_deltalake(lake / "scada", DeltaTable(lake / "source").to_pyarrow_table(), mode="append")
    return _night("Plain", lake, "training.min_days=90")


def run(options: Options) -> None:
    nights = [night(large_lake(copies, options.tiny)) for night in (_full, _plain) for copies in (1, 2)]
    print_table(nights)
    # This counts the fixed costs too. The difference between two nights would not, but it is too noisy.
    each = nights[1]["CPU seconds"] / nights[1]["Turbines"]
    print(f"\nThe larger full night costs {each:.2f} CPU seconds a turbine.")
    hours = {turbines: turbines * each / 3600 for turbines in (5_000, 50_000)}
    print_table(
        {
            "Turbines": f"{n:,}",
            "A night, core-hours": spent,
            "Cores for one hour, doubled": math.ceil(2 * spent),
        }
        for n, spent in hours.items()
    )
