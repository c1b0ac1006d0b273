"""The stage that compares every pair of turbines of a farm and type."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from ...udfs.core.turbine import DAY
from ...udfs.screening.flags import Screened
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, cached, collect, computed_once
from ..lake.tables.models import DATA_QUALITY, SIMILARITY, SIMILARITY_VARIABLES
from ..planning.roster import KEY, Roster, map_turbines
from ..settings import Settings
from ..spark.grouping import Group

_PEERS = ["farm_id", "turbine_type"]
_PAIR = ["farm_id", "turbine_id", "neighbour_id"]
_FOREST_TURBINES = 3  # of a farm and type, those with the most data choose its variables
_SERIES = (
    "farm_id string, turbine_id string, turbine_type string, series_of string, series binary, choice string"
)
_TSS = f"turbine_type string, {SIMILARITY_VARIABLES.ddl('as_of')}"
_GAMMA = SIMILARITY.ddl("neighbour_rank", "as_of")
Sets = Mapping[tuple[str, str], Mapping[str, Sequence[str]]]


def compare_turbines(lake: Lake, turbines: pd.DataFrame, as_of: pd.Timestamp) -> int:
    """Replace the similarity of these turbines' farms, and return how many turbines were compared.

    A task holds one turbine, or one variable of one farm, so a large farm needs little memory.
    """
    start = as_of - lake.settings.similarity.days * DAY
    usable = collect(
        lake.read(DATA_QUALITY)
        .where(f"reason = 'usable' AND day >= {literal(start.date())} AND day < {literal(as_of.date())}")
        .groupBy(*KEY)
        .agg(F.sum("rows_usable").alias("usable"))
    )
    known = turbines.merge(usable, on=KEY).sort_values(["usable", *KEY], ascending=False)
    known = known[known.groupby(_PEERS)["turbine_id"].transform("size") > 1]
    if known.empty:
        return 0
    # Turbines logged at different intervals meet on the slowest one's grid.
    slowest = known.groupby(_PEERS)["interval_seconds"].transform("max")
    roster = Roster(known.assign(start=start, interval_seconds=slowest), as_of)
    choosers = Roster(known.groupby(_PEERS).head(_FOREST_TURBINES), as_of).keys(lake)
    work, min_overlap = partial(_series, lake.settings), lake.settings.similarity.min_overlap
    where, night = one_of("farm_id", roster.farms), F.lit(as_of.isoformat()).cast("timestamp")
    with cached(map_turbines(lake, roster, work, _SERIES, {"chooser": choosers}, per_task=20)) as series:
        sets = _variable_sets(collect(series.where("choice IS NOT NULL").drop("series_of", "series")))
        sets = {
            peers: sets.get(peers) or {"power": ["wind_speed", "power"]}
            for peers in known.groupby(_PEERS).groups
        }
        members = {peers: sorted(ids) for peers, ids in known.groupby(_PEERS)["turbine_id"]}
        wanted = lake.frame(
            [
                dict(zip(_PEERS, peers, strict=True), variable_set=signal, variable=name)
                for peers, named in sets.items()
                for signal, names in named.items()
                for name in names
            ],
            "farm_id string, turbine_type string, variable_set string, variable string",
        )
        needed = wanted.select(*_PEERS, F.col("variable").alias("series_of")).distinct()
        tss = computed_once(
            needed.join(series, [*_PEERS, "series_of"], "left")
            .repartition(lake.spark.sparkContext.defaultParallelism * 2, *_PEERS, "series_of")
            .groupBy(*_PEERS, "series_of")
            .applyInPandas(lambda rows: _tss(rows, members, min_overlap), _TSS)
        )
        lake.replace(SIMILARITY_VARIABLES, tss.drop("turbine_type").withColumn("as_of", night), where)
        by_set = tss.join(F.broadcast(wanted), [*_PEERS, "variable"], "inner").groupBy(
            *_PEERS, "variable_set"
        )
        gammas = by_set.applyInPandas(lambda rows: _gamma(rows, sets), _GAMMA)
        lake.replace(SIMILARITY, _ranked(gammas).withColumn("as_of", night), where)
    return len(roster)


def nearest(lake: Lake, farms: Sequence[str]) -> DataFrame:
    """Return the rows of `similarity` for each turbine's most similar neighbours."""
    closest = f"neighbour_rank <= {lake.settings.similarity.neighbours}"
    return lake.read(SIMILARITY).where(f"{one_of('farm_id', farms)} AND {closest}")


def _series(settings: Settings, group: Group, screened: Screened) -> pd.DataFrame:
    from ...udfs.similarity.variable_sets import forest_importances, macro_variables

    data, names = screened.data, screened.data.channels()
    rows = [
        {"series_of": n, "series": x.tobytes()}
        for n, x in zip(names, data.usable_values(names).T, strict=True)
    ]
    if group.records("chooser"):
        importances = forest_importances(data, settings.similarity, data.turbine.seed(settings.training.seed))
        rows.append({"choice": json.dumps({"macro": macro_variables(data), "importances": importances})})
    return pd.DataFrame(rows).assign(turbine_type=data.turbine.turbine_type)


def _variable_sets(choices: pd.DataFrame) -> Sets:
    from ...udfs.similarity.variable_sets import variable_set

    sets = {}
    for peers, texts in choices.sort_values(KEY).groupby(_PEERS)["choice"]:
        chosen = [json.loads(text) for text in texts]
        totals: dict[str, Counter[str]] = defaultdict(Counter)
        for choice in chosen:
            for signal, importance in choice["importances"].items():
                totals[signal].update(importance)
        macro = max((choice["macro"] for choice in chosen), key=len)
        sets[peers] = {signal: variable_set(macro, signal, total) for signal, total in totals.items()}
    return sets


def _tss(rows: pd.DataFrame, members: Mapping[tuple[str, str], list[str]], min_overlap: int) -> pd.DataFrame:
    from ...udfs.similarity.tss import time_series_similarity

    farm, kind, variable = rows.iloc[0][[*_PEERS, "series_of"]]
    ids = members[farm, kind]
    given = {
        t: np.frombuffer(raw, np.float32)
        for t, raw in zip(rows["turbine_id"], rows["series"], strict=True)
        if t
    }
    absent = np.full(max(map(len, given.values()), default=2), np.nan, np.float32)
    tss, overlap = time_series_similarity(np.stack([given.get(t, absent) for t in ids]), min_overlap)
    a, b = np.nonzero(~np.eye(len(ids), dtype=bool))
    names = np.array(ids, object)
    pairs = {"turbine_id": names[a], "neighbour_id": names[b], "tss": tss[a, b], "overlap": overlap[a, b]}
    return pd.DataFrame({"farm_id": farm, "turbine_type": kind, "variable": variable, **pairs})


def _gamma(rows: pd.DataFrame, sets: Sets) -> pd.DataFrame:
    from ...udfs.similarity.tss import gamma

    farm, kind, signal = rows.iloc[0][[*_PEERS, "variable_set"]]
    order = list(sets[farm, kind][signal])
    wide = rows.pivot(index=_PAIR, columns="variable", values=["tss", "overlap"])
    tss, overlap = wide["tss"][order], wide["overlap"][order]
    counted = overlap.where(tss.notna()).min(axis=1).fillna(overlap.max(axis=1)).astype("int64")
    pairs = pd.DataFrame({"gamma": gamma(tss.to_numpy().T), "overlap": counted}).reset_index()
    return pairs.assign(variable_set=signal, variables=",".join(order))


def _ranked(gammas: DataFrame) -> DataFrame:
    # Rounding keeps the order of a sum from deciding a rank.
    mean = F.round(F.avg("gamma").over(Window.partitionBy(*_PAIR)), 9)
    order = Window.partitionBy(*KEY).orderBy(F.desc_nulls_last("mean_gamma"), "neighbour_id")
    with_mean = gammas.repartition(*KEY).withColumn("mean_gamma", mean)
    return with_mean.withColumn("neighbour_rank", F.dense_rank().over(order)).drop("mean_gamma")
