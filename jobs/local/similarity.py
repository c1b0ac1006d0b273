"""Comparing one farm's turbines in this process."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from ...udfs.core.arrays import FloatArray
from ...udfs.core.turbine import DAY
from ...udfs.tasks import comparing
from ...udfs.tasks.comparing import PAIR
from .farm import LocalFarm

_COLUMNS = [*PAIR, "variable_set", "variables", "gamma", "overlap", "neighbour_rank"]
Series = Mapping[str, Mapping[str, FloatArray]]  # by turbine, then by channel


def compare(farm: LocalFarm, data_quality: pd.DataFrame, night: pd.Timestamp) -> pd.DataFrame:
    """Return the rows of `similarity` on this night."""
    settings, start = farm.settings, night - farm.settings.similarity.days * DAY
    days = data_quality[
        (data_quality["reason"] == "usable") & data_quality["day"].between(start, night - DAY)
    ]
    usable = days.groupby("turbine_id", as_index=False).agg(usable=("rows_usable", "sum"))
    turbines = pd.DataFrame(map(asdict, farm.turbines.values())).merge(usable, on="turbine_id")
    gammas, kept = [], comparing.kept_neighbours(settings.similarity.neighbours)
    for _, peers in comparing.comparable(turbines).groupby(comparing.PEERS):
        series, choices = {}, []
        for line in peers.sort_values("turbine_id").itertuples():
            turbine = replace(farm.turbines[line.turbine_id], interval_seconds=line.interval_seconds)
            data = farm.screened(turbine, start, night).data
            series[line.turbine_id] = comparing.usable_series(data)
            if line.is_chooser:
                choices.append(comparing.choose_variables(data, settings))
        sets = comparing.variable_sets(choices)
        needed = sorted({name for names in sets.values() for name in names})
        tss = similarities(series, needed, settings.similarity.min_overlap)
        gammas.append(comparing.nearest_pairs(tss, sets, kept))
    if not gammas:
        return pd.DataFrame(columns=_COLUMNS)
    return pd.concat(gammas).sort_values([*PAIR, "variable_set"], ignore_index=True)[_COLUMNS]


def similarities(series: Series, variables: Sequence[str], min_overlap: int) -> pd.DataFrame:
    """Return the columns of `similarity_variables`, for every pair."""
    return pd.concat(
        comparing.pair_similarities(
            {turbine: channels[name] for turbine, channels in series.items() if name in channels},
            sorted(series),
            min_overlap,
        ).assign(variable=name)
        for name in variables
    )


def lenders(similarity: pd.DataFrame, count: int) -> dict[str, list[dict[str, Any]]]:
    """Return each turbine's nearest neighbours: id, rank, and the JSON of each variable set's gamma."""
    nearest: dict[str, list[dict[str, Any]]] = {}
    if len(similarity):
        near = similarity[similarity["neighbour_rank"] <= count]
        for (turbine, neighbour, rank), sets in near.groupby([*PAIR, "neighbour_rank"]):
            gamma = json.dumps(sets.set_index("variable_set")["gamma"].dropna().to_dict())
            nearest.setdefault(turbine, []).append(
                {"neighbour_id": neighbour, "neighbour_rank": rank, "gamma": gamma}
            )
    return nearest
