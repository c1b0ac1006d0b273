"""The stage that scores each turbine's new days with every detector."""

from functools import partial

import pandas as pd

from ...udfs.core.turbine import DAY
from ...udfs.detectors import DETECTORS
from ...udfs.detectors.base import WARM_UP_DAYS
from ...udfs.screening.flags import Screened
from ...udfs.tasks.scoring import score_turbine
from ..lake.profiles import PROFILE_TYPE, profile_rows
from ..lake.sql_text import one_of
from ..lake.storage import Lake
from ..lake.tables.models import SCORES
from ..lake.tables.profiles import PROFILES
from ..planning.roster import KEY, Roster, map_turbines, start_of
from ..progress import progress
from ..settings.book import Book
from ..spark.grouping import Group
from ..spark.keeping import cached
from .models import MODEL_COLUMNS, current_models


def score_days(lake: Lake, roster: Roster, night: pd.Timestamp) -> None:
    """Write `scores` and `profiles` for the roster's days, with the models that were in use on `night`."""
    detectors = roster.detectors(lake.book)
    models = current_models(lake, roster.farms, detectors, night).select(*KEY, *MODEL_COLUMNS)
    memory = {name: days for name in detectors if (days := DETECTORS[name].memory_days)}
    recalled = roster.where(lead_days=max(memory.values(), default=0), exact=False)
    earlier = lake.read(SCORES).where(f"{recalled} AND {one_of('detector', memory)} AND score IS NOT NULL")
    attachments = {"models": models, "earlier": earlier.drop("month", "trained_at", "component")}
    days = (roster.end - roster.turbines["start"]).mean() / DAY
    work = partial(_score, lake.book)
    per_task = max(1, int(1000 / (days + 3)))
    with progress("scoring", len(roster)) as tally:
        scores = map_turbines(
            lake,
            roster,
            work,
            f"{SCORES.ddl('profile')}, profile {PROFILE_TYPE}",
            attachments,
            per_task=per_task,
            warm_up_days=WARM_UP_DAYS,
            tally=tally,
        )
        # Writing `scores` drops the cache, so it comes last.
        with cached(scores):
            lake.replace(PROFILES, profile_rows(scores), roster.where(), roster.result_rows)
            lake.replace(SCORES, scores.drop("profile"), roster.where(), roster.result_rows)


def _score(book: Book, group: Group, screened: Screened) -> pd.DataFrame:
    settings = book.of(screened.data.turbine)
    return score_turbine(
        screened.data, start_of(group), group.records("models"), group.frame("earlier"), settings
    )
