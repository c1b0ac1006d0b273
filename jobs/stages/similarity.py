"""The stage that compares every pair of turbines of a farm and type."""

import json
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from ...udfs.core.turbine import DAY
from ...udfs.screening.flags import Screened
from ...udfs.tasks.comparing import (
    PEERS,
    RANKING_DIGITS,
    choose_variables,
    comparable,
    pair_gammas,
    pair_similarities,
    usable_series,
    variable_sets,
)
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.models import DATA_QUALITY, SIMILARITY, SIMILARITY_VARIABLES
from ..planning.roster import KEY, Roster, map_turbines
from ..settings import Settings
from ..spark.grouping import Group
from ..spark.keeping import cached
from ..spark.kinds import cores

_PAIR = ["farm_id", "turbine_id", "neighbour_id"]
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
    known = comparable(turbines.merge(usable, on=KEY))
    if known.empty:
        return 0
    roster = Roster(known.assign(start=start), as_of)
    choosers = Roster(known[known["is_chooser"]], as_of).keys(lake)
    work, min_overlap = partial(_series, lake.settings), lake.settings.similarity.min_overlap
    where, night = one_of("farm_id", roster.farms), F.lit(as_of.isoformat()).cast("timestamp")
    with cached(map_turbines(lake, roster, work, _SERIES, {"chooser": choosers}, per_task=20)) as series:
        choices = collect(series.where("choice IS NOT NULL").drop("series_of", "series")).sort_values(KEY)
        texts = choices.groupby(PEERS)["choice"].agg(list).to_dict()
        sets = {
            peers: variable_sets([json.loads(text) for text in texts.get(peers, [])])
            for peers in known.groupby(PEERS).groups
        }
        members = {peers: sorted(ids) for peers, ids in known.groupby(PEERS)["turbine_id"]}
        wanted = lake.frame(
            [
                dict(zip(PEERS, peers, strict=True), variable_set=signal, variable=name)
                for peers, named in sets.items()
                for signal, names in named.items()
                for name in names
            ],
            "farm_id string, turbine_type string, variable_set string, variable string",
        )
        needed = wanted.select(*PEERS, F.col("variable").alias("series_of")).distinct()
        pairs = (
            needed.join(series, [*PEERS, "series_of"], "left")
            .repartition(cores(lake.spark) * 2, *PEERS, "series_of")
            .groupBy(*PEERS, "series_of")
            .applyInPandas(lambda rows: _tss(rows, members, min_overlap), _TSS)
        )
        size = sum(len(members[p]) ** 2 * sum(map(len, named.values())) for p, named in sets.items())
        with lake.computed_once(pairs) as tss:
            lake.replace(
                SIMILARITY_VARIABLES, tss.drop("turbine_type").withColumn("as_of", night), where, size
            )
            by_set = tss.join(F.broadcast(wanted), [*PEERS, "variable"], "inner").groupBy(
                *PEERS, "variable_set"
            )
            gammas = by_set.applyInPandas(lambda rows: _gamma(rows, sets), _GAMMA)
            lake.replace(SIMILARITY, _ranked(gammas).withColumn("as_of", night), where, size)
    return len(roster)


def nearest(lake: Lake, farms: Sequence[str]) -> DataFrame:
    """Return the rows of `similarity` for each turbine's most similar neighbours."""
    closest = f"neighbour_rank <= {lake.settings.similarity.neighbours}"
    return lake.read(SIMILARITY).where(f"{one_of('farm_id', farms)} AND {closest}")


def _series(settings: Settings, group: Group, screened: Screened) -> pd.DataFrame:
    data = screened.data
    rows = [{"series_of": name, "series": x.tobytes()} for name, x in usable_series(data).items()]
    if group.records("chooser"):
        rows.append({"choice": json.dumps(choose_variables(data, settings))})
    return pd.DataFrame(rows).assign(turbine_type=data.turbine.turbine_type)


def _tss(rows: pd.DataFrame, members: Mapping[tuple[str, str], list[str]], min_overlap: int) -> pd.DataFrame:
    farm, kind, variable = rows.iloc[0][[*PEERS, "series_of"]]
    series = {
        t: np.frombuffer(raw, np.float32)
        for t, raw in zip(rows["turbine_id"], rows["series"], strict=True)
        if t
    }
    pairs = pair_similarities(series, members[farm, kind], min_overlap)
    return pairs.assign(farm_id=farm, turbine_type=kind, variable=variable)


def _gamma(rows: pd.DataFrame, sets: Sets) -> pd.DataFrame:
    farm, kind, signal = rows.iloc[0][[*PEERS, "variable_set"]]
    return pair_gammas(rows, sets[farm, kind][signal]).assign(farm_id=farm, variable_set=signal)


def _ranked(gammas: DataFrame) -> DataFrame:
    mean = F.round(F.avg("gamma").over(Window.partitionBy(*_PAIR)), RANKING_DIGITS)
    order = Window.partitionBy(*KEY).orderBy(F.desc_nulls_last("mean_gamma"), "neighbour_id")
    with_mean = gammas.repartition(*KEY).withColumn("mean_gamma", mean)
    return with_mean.withColumn("neighbour_rank", F.dense_rank().over(order)).drop("mean_gamma")
