"""The rows of `deviations` and `operating_deviations`: each night's last day, as columns of arrays."""

import numpy as np
import pandas as pd

from ...core import robust
from ...core.turbine import DAY
from ..findings import Findings
from ..night import Night

Columns = dict[str, np.ndarray]


def joined(parts: list[Columns], nights: pd.DatetimeIndex) -> pd.DataFrame:
    columns = {name: np.concatenate([rows[name] for rows in parts]) for name in parts[0]}
    return pd.DataFrame(columns).assign(day=nights.repeat([len(rows["signal"]) for rows in parts]) - DAY)


def of_temperatures(night: Night, findings: Findings) -> Columns:
    farm, count = night.farm, len(night.farm.signals)
    deviation, neighbours = (
        night.reference.deviation[-1, :, :count],
        night.reference.neighbours[-1, :, :count],
    )
    siblings, threshold, ratio = np.full((3, *deviation.shape), np.nan)
    for place in range(count):
        others = [n for n in farm.signals_of(farm.components[place]) if n != place]
        siblings[:, place] = deviation[:, place] - robust.median(deviation[:, others], axis=1)
        ratio[:, place] = np.fmax.reduce(findings.daily[-1][:, farm.levels == place], axis=1)
    if findings.weeks:
        threshold = findings.weeks.threshold + findings.weeks.allowance - np.nan_to_num(neighbours)
    turbine, signal = at = np.nonzero(np.isfinite(deviation))
    return {
        "turbine_id": np.array(farm.turbines, object)[turbine],
        "signal": np.array(farm.signals, object)[signal],
        "component": farm.components[signal],
        "deviation": deviation[at],
        "neighbour_deviation": neighbours[at],
        "sibling_deviation": siblings[at],
        "threshold": threshold[at],
        "ratio": ratio[at],
    }


def of_operation(night: Night, findings: Findings) -> Columns:
    """`normal` and `threshold` are those of a measure's first test."""
    farm, values = night.farm, night.reference.values[-1]
    normal, threshold = np.full((2, *values.shape), np.nan)
    for outcome in reversed(findings.of_operation()):
        normal[:, outcome.columns], threshold[:, outcome.columns] = outcome.allowance, outcome.threshold
    turbine, place = np.nonzero(np.isfinite(values[:, farm.measures]))
    at = turbine, farm.measures[place]
    channels = [farm.glossary[farm.series[column].signal] for column in at[1]]
    return {
        "turbine_id": np.array(farm.turbines, object)[turbine],
        "signal": np.array([channel.name for channel in channels], object),
        "component": farm.components[at[1]],
        "unit": np.array([channel.unit for channel in channels], object),
        "value": values[at],
        "normal": normal[at],
        "threshold": threshold[at],
        "ratio": findings.daily[-1][at],
    }
