"""How often each detector calls a signal's day abnormal: as the data are, and with made-up overheating."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from measuring import print_table
from real_data import FARMS, split_farm, with_heat

from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.alarms.constants import OPERATING_DETECTORS
from rotorwatch.udfs.core.errors import CannotRun
from rotorwatch.udfs.detectors import DETECTORS
from rotorwatch.udfs.detectors.base import Detector, Peer
from rotorwatch.udfs.tasks.settings import make_detector

FAULT_SIGNAL, FAULT_KELVIN = "gearbox_bearing_temp", 10
NETWORKS_ALONE = load_settings((), ["csem.linear_share=0"])
VARIANTS = {
    name: make_detector(name, NETWORKS_ALONE) for name in DETECTORS if name not in OPERATING_DETECTORS
} | {
    "snapshot, forest": make_detector("snapshot", load_settings((), ["snapshot.model=forest"])),
    "snapshot, svm": make_detector("snapshot", load_settings((), ["snapshot.model=svm"])),
    "snapshot, published": make_detector("snapshot", load_settings(["papers"])),
}


def scores(detector: Detector[Any], farm: str) -> Iterator[pd.DataFrame]:
    turbines = split_farm(farm)
    models = {name: detector.fit(history) for name, (history, _) in turbines.items()}
    for name, (history, later) in turbines.items():
        model, peers = models[name], [Peer(other, lent) for other, lent in models.items() if other != name]
        if detector.uses_peers:
            model = detector.combine(model, peers, history)
        yield detector.score(model, later).assign(turbine=name, heated=False)
        yield detector.score(model, with_heat(later, [FAULT_SIGNAL], FAULT_KELVIN)).assign(
            turbine=name, heated=True
        )


def shares(rows: pd.DataFrame) -> dict[str, float]:
    plain, heated = rows[~rows["heated"]], rows[rows["heated"] & (rows["signal"] == FAULT_SIGNAL)]
    days = plain.groupby(["turbine", "day"])["is_abnormal"].any()
    return {
        "Turbine-days": len(days),
        "Signal-days abnormal, %": 100 * plain["is_abnormal"].mean(),
        "Days with any, %": 100 * days.mean(),
        "Heated bearing's days abnormal, %": 100 * heated["is_abnormal"].mean(),
    }


def run() -> None:
    for farm in FARMS:
        table = {}
        for name, detector in VARIANTS.items():
            try:
                table[name] = shares(pd.concat(scores(detector, farm), ignore_index=True))
            except CannotRun as reason:
                print(f"\n{name} cannot run on {farm}: {reason}")
        print_table(
            f"{farm}: verdicts on later days", pd.DataFrame.from_dict(table, "index").rename_axis("Detector")
        )
