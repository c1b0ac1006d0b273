"""What the turbines' pages are made from, each farm up to its latest complete night."""

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...udfs.alarms.constants import BASELINE_DETECTOR, HIGH_LOAD, PEAK
from ...udfs.core.events import REPAIR_EVENTS
from ...udfs.core.turbine import DAY
from ..lake.profiles import read_profiles
from ..lake.query import open_views
from ..lake.sql_text import days_between, literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.alarms import DEVIATIONS, ENERGY, OPERATING_DEVIATIONS
from ..lake.tables.inputs import EVENTS
from ..lake.tables.maintenance import PEER_RANKS, REPAIRS
from ..lake.tables.models import DATA_QUALITY, SCORES, SIMILARITY_VARIABLES
from ..lake.tables.settings import TURBINE_SETTINGS
from ..phrases import LATELY
from ..planning.roster import KEY
from ..stages.similarity import nearest
from .energy import CURVE_DAYS


def page_sources(lake: Lake, farms: pd.DataFrame, days: int) -> dict[str, DataFrame]:
    """Return the rows of the last `days` for these rows of `farms`, by their table's or view's name."""
    periods = [
        (one_of("farm_id", ids), night - days * DAY, night)
        for night, ids in farms.groupby("as_of")["farm_id"]
    ]
    daily = " OR ".join(f"({who} AND {days_between(start, end)})" for who, start, end in periods)
    lately = " OR ".join(
        f"({who} AND {days_between(end - CURVE_DAYS * DAY, end)})" for who, _, end in periods
    )
    logged = " OR ".join(
        f"({who} AND started_at >= {literal(start)} AND started_at < {literal(end)})"
        for who, start, end in periods
    )
    lasting = " OR ".join(
        f"({who} AND coalesce(cleared_at, as_of) > {literal(start)})" for who, start, _ in periods
    )
    neighbours, estimator = nearest(lake, list(farms["farm_id"])), f"detector = {literal(BASELINE_DETECTOR)}"
    # Of the other detectors, a page shows the voters' levels and everyone's abnormal days.
    charted = f"{estimator} OR {one_of('detector', lake.settings.alarms.voters)} OR is_abnormal"
    health, cases, quality, similar, checks, tests = open_views(
        lake, "fleet_health", "cases", "model_quality", "similar_cases", "inspections", "closest_tests"
    )
    repairs = lake.read(REPAIRS).where(logged)
    unwarned = collect(
        repairs.where("kind = 'failure' AND alarm_id IS NULL").select(*KEY, "component").distinct()
    )
    missed = [one_of(name, values.dropna()) for name, values in unwarned.items()]
    since = days_between(farms["as_of"].min() - days * DAY - LATELY, None)
    return {
        "scores": lake.read(SCORES)
        .where(f"({daily}) AND score IS NOT NULL AND ({charted})")
        .select(
            *KEY,
            "day",
            "detector",
            "signal",
            "score",
            "threshold",
            "is_abnormal",
            "actual",
            "expected",
            HIGH_LOAD,
            PEAK,
        ),
        "deviations": lake.read(DEVIATIONS).where(daily).drop("month", "component", "sibling_deviation"),
        "operating_deviations": lake.read(OPERATING_DEVIATIONS)
        .where(daily)
        .drop("month", "component", "unit"),
        "energy": lake.read(ENERGY).where(daily).drop("month"),
        "profiles": read_profiles(lake, lately),
        "data_quality": lake.read(DATA_QUALITY).where(daily).drop("month"),
        "events": lake.read(EVENTS)
        .where(f"{one_of('kind', REPAIR_EVENTS)} AND ({logged})")
        .select(*KEY, "component", "kind", "started_at", "remark"),
        "turbine_settings": lake.read(TURBINE_SETTINGS),
        "fleet_health": health,
        "cases": cases.where(lasting),
        "model_quality": quality.where(f"{estimator} OR status != 'trained'"),
        "similar_cases": similar,
        "inspections": checks,
        "peer_ranks": lake.read(PEER_RANKS),
        "repairs": repairs,
        "closest_tests": tests.where(" AND ".join([*missed, since])),
        "similarity": neighbours,
        "similarity_variables": lake.read(SIMILARITY_VARIABLES).join(
            F.broadcast(neighbours.select(*KEY, "neighbour_id").distinct()),
            [*KEY, "neighbour_id"],
            "left_semi",
        ),
    }
