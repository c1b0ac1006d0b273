"""The stage that compares every pair of turbines of a farm and type, and keeps each one's nearest."""

import json
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...udfs.core.turbine import DAY
from ...udfs.screening.flags import Screened
from ...udfs.tasks.comparing import (
    KEPT_NEIGHBOURS,
    PAIR,
    PEERS,
    choose_variables,
    comparable,
    kept_neighbours,
    nearest_pairs,
    pair_similarities,
    usable_series,
    variable_sets,
)
from ..lake.sql_text import days_between, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.models import DATA_QUALITY, SIMILARITY, SIMILARITY_VARIABLES
from ..planning.roster import KEY, Roster, map_turbines
from ..settings import Settings
from ..spark.grouping import Group
from ..spark.keeping import cached
from ..spark.kinds import cores

_BLOCK = 20  # turbines whose neighbours are ranked together
_SERIES = (
    "farm_id string, turbine_id string, turbine_type string, series_of string, series binary, choice string"
)
_TSS = f"turbine_type string, block int, {SIMILARITY_VARIABLES.ddl('as_of')}"
_NEAREST = f"{SIMILARITY.ddl('as_of')}, variable string, tss double"  # rows of both tables
Sets = Mapping[tuple[str, str], Mapping[str, Sequence[str]]]


def compare_turbines(lake: Lake, turbines: pd.DataFrame, as_of: pd.Timestamp) -> int:
    """Replace the similarity of these turbines' farms, and return how many turbines were compared.

    A task holds one turbine, one variable of one farm, or a few turbines' pairs, so a large farm needs
    little memory.
    """
    start = as_of - lake.settings.similarity.days * DAY
    given = one_of("farm_id", turbines["farm_id"])
    usable = collect(
        lake.read(DATA_QUALITY)
        .where(f"{given} AND reason = 'usable' AND {days_between(start, as_of)}")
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
        variables = {peers: sorted(set().union(*named.values())) for peers, named in sets.items()}
        needed = lake.frame(
            [
                dict(zip(PEERS, peers, strict=True), series_of=name)
                for peers, names in variables.items()
                for name in names
            ],
            "farm_id string, turbine_type string, series_of string",
        )
        kept = kept_neighbours(lake.settings.similarity.neighbours)
        pairs = (
            needed.join(series, [*PEERS, "series_of"], "left")
            .repartition(cores(lake.spark) * 2, *PEERS, "series_of")
            .groupBy(*PEERS, "series_of")
            .applyInPandas(lambda rows: _tss(rows, members, min_overlap), _TSS)
            .repartition(cores(lake.spark) * 2, *PEERS, "block")
            .groupBy(*PEERS, "block")
            .applyInPandas(lambda rows: _nearest(rows, sets, kept), _NEAREST)
        )
        size = sum(
            len(ids) * min(len(ids) - 1, kept) * max(len(variables[peers]), len(sets[peers]))
            for peers, ids in members.items()
        )
        with lake.computed_once(pairs.withColumn("as_of", night)) as both:
            for table, key in ((SIMILARITY_VARIABLES, "variable"), (SIMILARITY, "variable_set")):
                lake.replace(table, both.where(f"{key} IS NOT NULL").select(*table.names), where, size)
    return len(roster)


def nearest(lake: Lake, farms: Sequence[str]) -> DataFrame:
    """Return the rows of `similarity` for each turbine's most similar neighbours."""
    closest = f"neighbour_rank <= {lake.settings.similarity.neighbours}"
    return lake.read(SIMILARITY).where(f"{one_of('farm_id', farms)} AND {closest}")


def short_of_neighbours(lake: Lake, turbines: pd.DataFrame) -> pd.DataFrame:
    """Return the turbines of farms that kept fewer neighbours than `similarity.neighbours` now asks for."""
    wanted = lake.settings.similarity.neighbours
    if wanted <= KEPT_NEIGHBOURS:
        return turbines.iloc[:0]
    stored = collect(
        lake.read(SIMILARITY)
        .where(one_of("farm_id", turbines["farm_id"]))
        .groupBy(*KEY)
        .agg(F.max("neighbour_rank").alias("kept"))
    ).merge(turbines[[*PEERS, "turbine_id"]], on=KEY)
    others = stored.groupby(PEERS)["turbine_id"].transform("size") - 1
    short = stored.loc[stored["kept"] < others.clip(upper=wanted), "farm_id"]
    return turbines[turbines["farm_id"].isin(short)]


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
    blocks = {turbine: position // _BLOCK for position, turbine in enumerate(members[farm, kind])}
    return pairs.assign(
        farm_id=farm, turbine_type=kind, variable=variable, block=pairs["turbine_id"].map(blocks)
    )


def _nearest(rows: pd.DataFrame, sets: Sets, count: int) -> pd.DataFrame:
    farm, kind = rows.iloc[0][PEERS]
    gammas = nearest_pairs(rows, sets[farm, kind], count)
    tss = rows[[*PAIR, "variable", "tss", "overlap"]].merge(gammas[PAIR].drop_duplicates(), on=PAIR)
    return pd.concat([gammas.astype({"neighbour_rank": "Int32"}), tss], ignore_index=True).assign(
        farm_id=farm
    )
