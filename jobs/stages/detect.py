"""The stage that scores each turbine's new days with every detector."""

import traceback
from functools import partial

import pandas as pd

from ...udfs.core.model import Model
from ...udfs.core.turbine import DAY
from ...udfs.detectors import DETECTORS
from ...udfs.detectors.base import WARM_UP_DAYS
from ...udfs.screening.flags import Screened
from ..lake.sql_text import one_of
from ..lake.storage import Lake
from ..lake.tables.models import SCORES
from ..planning.roster import KEY, Roster, map_turbines, start_of
from ..settings import Settings
from ..spark.grouping import Group
from .models import MODEL_COLUMNS, current_models, describe, make_detector


def score_days(lake: Lake, roster: Roster, night: pd.Timestamp) -> None:
    """Write `scores` for the roster's days, with the models that were in use on `night`."""
    models = current_models(lake, roster.farms, lake.settings.detectors, night).select(*KEY, *MODEL_COLUMNS)
    memory = {name: days for name in lake.settings.detectors if (days := DETECTORS[name].memory_days)}
    recalled = roster.where(lead_days=max(memory.values(), default=0), exact=False)
    earlier = lake.read(SCORES).where(f"{recalled} AND {one_of('detector', memory)} AND score IS NOT NULL")
    attachments = {"models": models, "earlier": earlier.drop("month", "trained_at", "component")}
    days = (roster.end - roster.turbines["start"]).mean() / DAY
    work = partial(_score, lake.settings)
    per_task = max(1, int(1000 / (days + 3)))
    scores = map_turbines(
        lake, roster, work, SCORES.ddl(), attachments, per_task=per_task, warm_up_days=WARM_UP_DAYS
    )
    lake.replace(SCORES, scores, roster.where())


def _score(settings: Settings, group: Group, screened: Screened) -> pd.DataFrame:
    data, start = screened.data, start_of(group)
    if not data.usable.any():
        return pd.DataFrame()
    data = data.between(
        max(start, data.frame.index[data.usable.argmax()].floor("D")) - WARM_UP_DAYS * DAY, None
    )
    frames = []
    for row in sorted(group.records("models"), key=lambda row: row["detector"]):
        name, earlier = row["detector"], None
        if memory_days := DETECTORS[name].memory_days:
            earlier = group.frame("earlier")
            recent = earlier["day"].between(start - memory_days * DAY, start, inclusive="left")
            earlier = earlier[recent & (earlier["detector"] == name)].sort_values(["day", "signal"])
        try:
            scores = make_detector(name, settings).score(Model.from_row(row), data, earlier)
        except Exception as error:
            traceback.print_exc()
            days = data.days[WARM_UP_DAYS:]
            scores = pd.DataFrame(
                {"day": days, "signal": "overall", "is_abnormal": False, "note": describe(error)}
            )
        if len(scores):
            frames.append(
                scores.assign(detector=name, trained_at=pd.Timestamp(row["trained_at"]).tz_convert("UTC"))
            )
    if not frames:
        return pd.DataFrame()
    scores = pd.concat(frames, ignore_index=True)
    return scores.assign(component=[data.glossary[signal].component for signal in scores["signal"]])
