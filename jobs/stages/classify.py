"""The stage that names the fault behind each alarm."""

import hashlib
import json
import time
from collections.abc import Iterator, Sequence
from functools import partial

import pandas as pd
from pyspark.sql import DataFrame, Window
from pyspark.sql import functions as F

from ...udfs.classification.episodes import (
    DEVIATION_COLUMNS,
    SCORE_COLUMNS,
    Episode,
    as_deviations,
    flagged_days,
)
from ...udfs.classification.labels import UNKNOWN, too_few_events
from ...udfs.core.model import Model
from ...udfs.core.turbine import DAY
from ..lake.sql_text import literal, one_of
from ..lake.storage import Lake, collect
from ..lake.tables.alarms import ALARMS, DEVIATIONS, OPERATING_DEVIATIONS
from ..lake.tables.diagnoses import DIAGNOSES, DIAGNOSIS_HISTORY
from ..lake.tables.models import MODELS, SCORES
from ..planning.roster import KEY, farm_roster
from ..settings import Settings
from ..spark.grouping import Group, map_groups
from .labelling import labels_and_periods
from .models import MODEL_COLUMNS

_CLASSIFIER = "farm_id IS NULL AND detector = 'classifier'"
_FEATURES_VERSION = 2  # raising it trains every lake's classifier again
_FLEET = "fleet"  # the one group that training has
_PERIODS = (
    "period int, farm_id string, turbine_id string, component string, start date, end date, "
    "alarm_id string, fault_class string"
)


def classify_alarms(lake: Lake, farms: Sequence[str], night: pd.Timestamp) -> dict[str, int]:
    """Diagnose these farms' alarms that are due, in place of whatever this night held, and return counts."""
    here = one_of("farm_id", farms)
    alarms = _alarms_to_review(lake, here, night)
    if alarms.empty:
        return {"alarms": 0}
    labels, due = labels_and_periods(lake, farms, alarms[alarms["is_due"]], night)
    model, trained = _classifier(lake, labels, night) if len(due) else (None, False)
    found = _diagnose(lake, due, model).assign(as_of=night)

    tonight = lake.frame(found, DIAGNOSES.ddl())
    earlier = lake.read(DIAGNOSIS_HISTORY).where(f"{here} AND as_of < {literal(night)}")
    newest = F.row_number().over(Window.partitionBy("alarm_id").orderBy(F.desc("as_of")))
    latest = earlier.unionByName(tonight).withColumn("newest", newest).where("newest = 1").drop("newest")
    # The history says what is done, so it is written last.
    lake.replace(DIAGNOSES, latest.coalesce(1), here, len(found))
    lake.replace(DIAGNOSIS_HISTORY, found, f"{here} AND as_of >= {literal(night)}")
    unknown = int((found["fault_class"] == UNKNOWN).sum())
    return {"alarms": len(found), "unknown": unknown, "labels": len(labels), "trained": int(trained)}


def _alarms_to_review(lake: Lake, here: str, night: pd.Timestamp) -> pd.DataFrame:
    """Return the alarms that are due, and those that an earlier pass over this night diagnosed.

    An alarm is due while it is open, and once more if the last night it was open went undiagnosed.
    """
    tonight = literal(night)
    done = (
        lake.read(DIAGNOSIS_HISTORY)
        .where(here)
        .groupBy("alarm_id")
        .agg(F.expr(f"max(if(as_of < {tonight}, as_of, NULL)) AS previous"), F.max("as_of").alias("latest"))
    )
    is_due = (
        "raised_at IS NOT NULL AND (cleared_at IS NULL OR previous IS NULL "
        f"OR cleared_at > {tonight} OR previous < cleared_at - INTERVAL 1 DAY)"
    )
    return collect(
        lake.read(ALARMS)
        .where(f"{here} AND raised_at <= {tonight}")
        .join(done, "alarm_id", "full")
        .select(
            "alarm_id", *KEY, "component", "raised_at", "cleared_at", F.expr(is_due).alias("is_due"), "latest"
        )
        .where(f"is_due OR latest >= {tonight}")
    )


def _classifier(lake: Lake, labels: pd.DataFrame, night: pd.Timestamp) -> tuple[DataFrame | None, bool]:
    """Return the row of `models` for these labels, if they are enough, and whether it had to be trained."""
    settings = lake.settings
    if not (labels.value_counts(["component", "fault_class"]) >= settings.classifier.min_events).any():
        return None, False
    labelled = [
        _FEATURES_VERSION,
        labels.to_csv(index=False),
        settings.classifier.model_dump(exclude={"min_confidence", "max_distance"}),
        settings.model_dump(include={"channels": True, "alarms": {"voters"}, "training": {"seed"}}),
    ]
    fingerprint = hashlib.sha256(json.dumps(labelled, sort_keys=True).encode()).hexdigest()
    same = f"{_CLASSIFIER} AND get_json_object(details, '$.fingerprint') = {literal(fingerprint)}"
    versions = lake.read(MODELS).where(f"{same} AND trained_at <= {literal(night)}")
    known = collect(versions.select("trained_at"))["trained_at"]
    version = f"{_CLASSIFIER} AND trained_at = {literal(known.max() if len(known) else night)}"
    if known.empty:
        rows, periods = (frame.withColumn("farm_id", F.lit(_FLEET)) for frame in _days_of(lake, labels))
        work = partial(_train, settings, night, fingerprint)
        roster, schema = farm_roster(lake, [_FLEET]), MODELS.ddl(*KEY)
        lake.replace(
            MODELS, map_groups(roster, 1, rows, {"periods": periods}, work, schema, per_task=1), version
        )
    return lake.read(MODELS).where(version).select(*MODEL_COLUMNS), known.empty


def _days_of(lake: Lake, periods: pd.DataFrame) -> tuple[DataFrame, DataFrame]:
    """Return each period's rows of `scores` and, with no detector, of both deviations; and the periods."""
    lines = lake.frame(periods.assign(period=range(len(periods))), _PERIODS)
    months = {
        literal(month.date())
        for start, end in zip(periods["start"], periods["end"], strict=True)
        for month in pd.date_range(min(start, end).replace(day=1), end, freq="MS")
    }
    where = f"{one_of('farm_id', periods['farm_id'])} AND month IN ({', '.join(sorted(months))})"
    scores = lake.read(SCORES).where(f"{where} AND score IS NOT NULL").select(*KEY, *SCORE_COLUMNS)
    deviations = lake.read(DEVIATIONS).where(where).select(*KEY, *DEVIATION_COLUMNS)
    operating = (
        lake.read(OPERATING_DEVIATIONS).where(where).select(*KEY, "day", "signal", "value", "normal", "ratio")
    )
    rows = (
        scores.unionByName(deviations, allowMissingColumns=True)
        .unionByName(operating, allowMissingColumns=True)
        .join(F.broadcast(lines.select("period", *KEY, "start", "end")), KEY, "inner")
        .where("day >= start AND day < end")
    )
    return rows.drop("turbine_id", "start", "end"), lines


def _episodes(settings: Settings, group: Group) -> Iterator[tuple[dict[str, str], Episode]]:
    is_measure, glossary = group.rows["value"].notna(), settings.glossary
    rows = pd.concat([group.rows[~is_measure], as_deviations(group.rows[is_measure])])
    positions = rows.groupby("period").indices
    for period in sorted(group.records("periods"), key=lambda period: period["period"]):
        period_rows = rows.iloc[positions.get(period["period"], [])]
        scores, deviations = (
            period_rows[period_rows["detector"].notna()],
            period_rows[period_rows["detector"].isna()],
        )
        voters, most = settings.alarms.voters, settings.classifier.days
        yield period, flagged_days(period["component"], scores, deviations, voters, glossary, most)


def _train(settings: Settings, night: pd.Timestamp, fingerprint: str, group: Group) -> pd.DataFrame:
    from ...udfs.classification.classifier import fit

    started = time.process_time()
    examples = [(period["fault_class"], episode) for period, episode in _episodes(settings, group)]
    model = fit(examples, settings.classifier, settings.glossary, settings.training.seed)
    model.details["fingerprint"] = fingerprint
    periods = group.frame("periods")
    row = model.to_row() | {
        "detector": "classifier",
        "role": "scoring",
        "trained_at": night,
        "status": "trained" if model.inputs else "skipped",
        "reason": None if model.inputs else "no class has enough labelled events with flagged days",
        "period_start": periods["start"].min(),
        "period_end": periods["end"].max() - DAY,
        "device": "cpu",
        "cpu_seconds": time.process_time() - started,
    }
    return pd.DataFrame([row])


def _diagnose(lake: Lake, alarms: pd.DataFrame, model: DataFrame | None) -> pd.DataFrame:
    """Return a line for each alarm. With no model, there is no need to read any score."""
    if model is None:
        reasons = [too_few_events(component, lake.settings.classifier) for component in alarms["component"]]
        return alarms.assign(fault_class=UNKNOWN, reason=reasons)
    farms = sorted(set(alarms["farm_id"]))
    roster, (rows, periods) = farm_roster(lake, farms), _days_of(lake, alarms)
    attachments = {"periods": periods, "model": model.crossJoin(F.broadcast(roster.select("farm_id")))}
    work = partial(_diagnose_farm, lake.settings)
    return collect(
        map_groups(roster, len(farms), rows, attachments, work, DIAGNOSES.ddl("as_of"), per_task=20)
    )


def _diagnose_farm(settings: Settings, group: Group) -> pd.DataFrame:
    from ...udfs.classification.classifier import Classifier

    classifier = Classifier(Model.from_row(group.records("model")[0]), settings.classifier, settings.glossary)
    return pd.DataFrame(
        alarm | vars(classifier.diagnose(episode)) for alarm, episode in _episodes(settings, group)
    )
