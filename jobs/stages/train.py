"""The stage that trains each due turbine's models on the executors."""

import json
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from ...udfs.alarms.hindcast import BASELINE_DETECTOR, pack_hindcast
from ...udfs.core.errors import CannotRun, InputError
from ...udfs.core.events import REPAIR_EVENTS
from ...udfs.core.model import Model
from ...udfs.core.turbine import DAY, TurbineData
from ...udfs.detectors import DETECTORS
from ...udfs.detectors.base import Peer
from ...udfs.learning.exclusion import healthy_history, unhealthy_periods
from ...udfs.learning.feeding import petastorm_reader
from ...udfs.learning.history import production_days
from ...udfs.screening.flags import Screened
from ..feedback import verdicts
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.alarms import ALARMS, NOTICES
from ..lake.tables.models import MODELS
from ..planning.roster import KEY, Roster, events_before, map_turbines
from ..settings import Settings
from ..spark.devices import choose_device, task_gpu, training_profile
from ..spark.grouping import Group
from ..spark.session import is_local
from .models import MODEL_COLUMNS, current_models, describe, make_detector
from .similarity import nearest


@dataclass(frozen=True)
class _TrainingRun:
    """What the executors need to know of tonight's training."""

    settings: Settings
    as_of: pd.Timestamp
    local: bool


def unfinished(lake: Lake, due: pd.DataFrame, as_of: pd.Timestamp, again: bool) -> list[pd.DataFrame]:
    """Return for each of the two steps the due turbines that lack models of this night, and which."""
    done = set()
    if lake.exists(MODELS) and not again:
        tonight = lake.read(MODELS).where(f"trained_at = {literal(as_of)}").select(*KEY, "detector", "role")
        done = set(collect(tonight).itertuples(index=False, name=None))
    steps = []
    for combining in (False, True):
        lacking = [
            ",".join(
                name for name, role in _roles(lake, combining) if (farm, turbine, name, role) not in done
            )
            for farm, turbine in due[KEY].itertuples(index=False)
        ]
        steps.append(due.assign(lacking=lacking).query("lacking != ''"))
    return steps


def train_turbines(lake: Lake, steps: list[pd.DataFrame], as_of: pd.Timestamp, again: bool) -> Iterator[str]:
    """Train what is `unfinished`, a batch to a commit, and yield a line of progress after each.

    First every turbine learns alone, which is the only step that asks for GPUs. Then those detectors
    that borrow from similar turbines combine what was learned.
    """
    training = lake.settings.training
    night = _TrainingRun(lake.settings, as_of, is_local(str(lake.spark.sparkContext.master)))
    for combining, due in zip((False, True), steps, strict=True):
        pending = due.assign(start=as_of - training.days * DAY)
        for first in range(0, len(pending), training.turbines_per_commit):
            roster = Roster(pending.iloc[first : first + training.turbines_per_commit], as_of)
            attachments = _troubles(lake, roster) | {
                "lacking": lake.frame(roster.turbines, "farm_id string, turbine_id string, lacking string")
            }
            if combining:
                attachments["sources"] = _sources(lake, roster)
            rows = map_turbines(
                lake,
                roster,
                partial(_combine if combining else _fit, night),
                MODELS.ddl(),
                attachments,
                per_task=4,
                profile=None if combining else training_profile(lake.spark, training),
            )
            if again:
                lake.replace(MODELS, rows, _versions(lake, roster, combining))
            else:
                lake.append(MODELS, rows)
            yield f"{'combined' if combining else 'trained'} {first + len(roster)} of {len(pending)} turbines"


def _versions(lake: Lake, roster: Roster, combining: bool) -> str:
    """Return the condition for the rows of `models` that a step writes for these turbines."""
    turbines = " OR ".join(
        f"(farm_id = {literal(farm)} AND {one_of('turbine_id', ids)})"
        for farm, ids in roster.turbines.groupby("farm_id")["turbine_id"]
    )
    kinds = one_of("concat(detector, ' ', role)", map(" ".join, _roles(lake, combining)))
    return f"trained_at = {literal(roster.end)} AND ({turbines}) AND {kinds}"


def _roles(lake: Lake, combining: bool) -> list[tuple[str, str]]:
    names = lake.settings.detectors
    return [(n, _role(n, combining)) for n in names if not combining or DETECTORS[n].uses_peers]


def _role(detector: str, combining: bool) -> str:
    return "own" if DETECTORS[detector].uses_peers and not combining else "scoring"


def _troubles(lake: Lake, roster: Roster) -> dict[str, DataFrame]:
    """Return the failures, repairs, alarms and sensor faults that were known before tonight."""
    night = literal(roster.end)
    dismissed = verdicts(lake, roster.end).where("verdict = 'false'")
    alarms = lake.read(ALARMS).join(dismissed, "alarm_id", "left_anti").withColumn("kind", F.lit("alarm"))
    cases = (
        alarms.unionByName(lake.read(NOTICES).where("kind = 'sensor'"), allowMissingColumns=True)
        .where(f"{one_of('farm_id', roster.farms)} AND raised_at < {night}")
        .withColumn("cleared_at", F.expr(f"if(cleared_at < {night}, cleared_at, NULL)"))
        .select(*KEY, "kind", "component", "signal", "raised_at", "cleared_at")
    )
    return {"events": events_before(lake, roster.end, REPAIR_EVENTS), "cases": cases}


def _sources(lake: Lake, roster: Roster) -> DataFrame:
    """Return for each turbine its own models, at rank 0, and those of its most similar neighbours."""
    gammas = F.to_json(F.map_from_entries(F.collect_list(F.struct("variable_set", "gamma"))))
    others = (
        nearest(lake, roster.farms).groupBy(*KEY, "neighbour_id", "neighbour_rank").agg(gammas.alias("gamma"))
    )
    itself = roster.keys(lake).selectExpr(
        *KEY, "turbine_id AS neighbour_id", "0 AS neighbour_rank", "'{}' AS gamma"
    )
    lenders = others.join(roster.keys(lake), KEY, "left_semi").unionByName(itself)
    owned = current_models(lake, roster.farms, lake.settings.detectors, roster.end, role="own")
    models = owned.select("farm_id", F.col("turbine_id").alias("neighbour_id"), *MODEL_COLUMNS)
    return models.join(F.broadcast(lenders), ["farm_id", "neighbour_id"], "inner")


def _fit(night: _TrainingRun, group: Group, screened: Screened) -> pd.DataFrame:
    training = night.settings.training
    device = choose_device(training.device, task_gpu(), night.local)
    if training.feeder == "petastorm":
        petastorm_reader()
    whole, history = _histories(night, group, screened)
    rows = []
    for name in group.records("lacking")[0]["lacking"].split(","):
        detector = make_detector(name, night.settings, device)
        rows.append(
            _attempt(partial(detector.fit, history))[1] | {"detector": name, "role": _role(name, False)}
        )
    return _model_rows(rows, night, whole).assign(device=device, gpu_address=task_gpu())


def _combine(night: _TrainingRun, group: Group, screened: Screened) -> pd.DataFrame:
    whole, history = _histories(night, group, screened)
    sources = sorted(group.records("sources"), key=lambda source: source["neighbour_rank"])
    rows = []
    for name in group.records("lacking")[0]["lacking"].split(","):
        detector = make_detector(name, night.settings)
        peers = [_peer(source) for source in sources if source["detector"] == name]
        own = peers.pop(0).model if peers and peers[0].turbine_id == whole.turbine.turbine_id else None
        model, row = _attempt(partial(detector.combine, own, peers, history))
        if model and name == BASELINE_DETECTOR:
            # Unlike the history, this keeps a fault in progress in view.
            recent = whole.between(night.as_of - (night.settings.alarms.window_days + 1) * DAY, None)
            row["hindcast"] = pack_hindcast(detector.score(model, recent))
        rows.append(row | {"detector": name, "role": "scoring"})
    return _model_rows(rows, night, whole).assign(device="cpu", gpu_address=task_gpu())


def _peer(source: dict[str, Any]) -> Peer:
    gamma = {name: value for name, value in json.loads(source["gamma"]).items() if value is not None}
    return Peer(source["neighbour_id"], Model.from_row(source), gamma)


def _histories(night: _TrainingRun, group: Group, screened: Screened) -> tuple[TurbineData, TurbineData]:
    """Return the history from the day before its first data, whole and with its unhealthy time blanked."""
    data = screened.data
    whole = data.between(data.frame.index[(~screened.row_flags["gap"]).argmax()].floor("D") - DAY, None)
    periods = unhealthy_periods(group.frame("events"), group.frame("cases"), night.settings.training)
    return whole, healthy_history(whole, periods)


def _attempt(learn: Callable[[], Model]) -> tuple[Model | None, dict[str, Any]]:
    """One turbine's trouble is recorded, and stops no other. A wrong setting would trouble them all."""
    started, model = time.process_time(), None
    try:
        model = learn()
        row = model.to_row() | {"status": "trained"}
    except InputError:
        raise
    except CannotRun as error:
        row = {"status": "skipped", "reason": str(error)}
    except Exception as error:
        traceback.print_exc()
        model, row = None, {"status": "failed", "reason": describe(error)}
    return model, row | {"cpu_seconds": time.process_time() - started}


def _model_rows(rows: list[dict[str, Any]], night: _TrainingRun, history: TurbineData) -> pd.DataFrame:
    return pd.DataFrame(rows).assign(
        trained_at=night.as_of,
        period_start=history.days[0],
        period_end=night.as_of - DAY,
        production_days=production_days(history),
    )
