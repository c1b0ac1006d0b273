"""The nightly job: every stage that is due, for every night since the last complete one."""

import logging
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

import pandas as pd
from pyspark.sql import functions as F

from ..udfs.core.errors import InputError
from ..udfs.core.turbine import DAY
from ..udfs.tasks.comparing import is_outdated
from ..udfs.tasks.schedule import next_training, tonight
from .engines.choosing import engine_of
from .ingest import pull_sources
from .ingest.turbines import as_rated_on
from .lake.sql_text import literal
from .lake.storage import Lake, collect
from .lake.tables.models import MODELS, SIMILARITY
from .notifying.delivery import deliver
from .planning.backlog import (
    Backlog,
    find_backlog,
    known_turbines,
    mark_reported,
    publish,
    reporting_farms,
    resolve_night,
    unreported_nights,
    warn_of_missing_channels,
    withdraw,
)
from .planning.dates import DateLike
from .planning.roster import Roster
from .planning.runs import Run, recording
from .planning.schedule import due_nights
from .progress import progress
from .spark.kinds import first_line
from .stages import maintenance
from .stages.alarms import judge_farms
from .stages.classify import classify_alarms
from .stages.detect import score_days
from .stages.screen import screen_days
from .stages.similarity import compare_turbines
from .stages.train import train_turbines, unfinished

log = logging.getLogger(__name__)


def nightly(lake: Lake, as_of: DateLike | None = None, farms: Sequence[str] = ()) -> Run:
    """Bring these farms, or all, up to the midnight `as_of`. Nothing from then on is seen.

    It pulls the sources, trains what is due, judges each night since the last, and notifies.

    Args:
        lake: From `open_lake`.
        as_of: A date or `YYYY-MM-DD`, in UTC. Unset: today, or the end of an archive.
        farms: The farms' ids. Empty: all.

    Returns:
        The run. Its results are in the lake: read them with `query`.
    """
    return run_night(lake, as_of, farms, lambda run, error: None)


def run_night(
    lake: Lake, as_of: DateLike | None, farms: Sequence[str], tell: Callable[[Run, Exception | None], None]
) -> Run:
    """Run a night, and `tell` of it whether or not it fails. Alarms stay new until a success is told."""
    with lake.lock():
        run, failure = Run(lake, "nightly"), None
        try:
            with recording(run):
                _stages(run, as_of, farms)
        except Exception as error:
            failure = error
        try:
            if lake.settings.notify:
                deliver(engine_of(lake), lake.settings.notify)
        except Exception as error:
            if failure:
                run.warn(f"Nobody may have heard of this failure: {first_line(error)}")
            failure = failure or error
        if failure:
            with suppress(Exception):  # the first failure is the one to report
                run.reported_nights = unreported_nights(lake, farms)
                tell(run, failure)
            raise failure
        run.reported_nights = unreported_nights(lake, farms)
        tell(run, None)
        mark_reported(lake, run.reported_nights)
    return run


def _stages(run: Run, as_of: DateLike | None, farms: Sequence[str]) -> None:
    lake = run.lake
    refusal = _pull(run) if lake.settings.sources else None
    try:
        turbines, night = known_turbines(lake, farms), resolve_night(lake, as_of, farms)
        catch_up(run, turbines, night)
    except InputError as error:
        raise refusal or error from None
    if maintenance.is_due(lake, night):
        with run.stage("maintain", night) as counts:
            counts.update(maintenance.maintain(lake))
    if refusal:
        raise refusal


def _pull(run: Run) -> InputError | None:
    """Return what a source was refused for. It is reported last, so that it holds up no other farm."""
    try:
        with run.stage("pull", None):
            pull_sources(run.lake)
    except InputError as refusal:
        return refusal
    return None


def catch_up(
    run: Run,
    turbines: pd.DataFrame,
    as_of: pd.Timestamp,
    skip: Collection[str] = (),
    first_night: pd.Timestamp | None = None,
) -> None:
    """Do what a run on each night up to `as_of` would have done, less the stages in `skip`.

    Nights between two trainings use the same models, so they share one pass of each stage.
    """
    lake = run.lake
    backlog = find_backlog(lake, as_rated_on(lake, turbines, first_night or as_of), as_of, first_night)
    if backlog.turbines.empty:
        log.info("Nothing is new")
        return
    warn_of_missing_channels(lake, backlog, as_of)
    with run.stage("screen", as_of, len(backlog.turbines)):
        screen_days(lake, Roster(backlog.turbines, as_of))
    reporting = reporting_farms(lake, as_of)
    for farm in sorted(set(backlog.turbines["farm_id"]) - reporting):
        log.info(
            "%s has no rows in the %d days before %s", farm, lake.settings.training.days, f"{as_of:%Y-%m-%d}"
        )
    todo = backlog.turbines[backlog.turbines["farm_id"].isin(reporting)].copy()
    run.first_nights = todo.groupby("farm_id")["night"].min().to_dict()
    if repeated := [farm for farm in backlog.repeated if farm in reporting]:
        withdraw(lake, repeated)
    start = todo["night"].min()
    with progress("nights", (as_of - start) // DAY + 1 if start < as_of else None) as tally:
        while len(todo):
            first = todo["night"].min()
            now = todo["night"] == first
            training_night = None if "train" in skip else _train_due(run, todo[now], first)
            stops = [as_of + DAY, training_night, todo["night"][~now].min()]
            last = pd.DatetimeIndex(stops).min() - DAY
            _monitor(
                run,
                Backlog(todo[now], backlog.versions),
                first,
                last,
                skip if last == as_of else ("classify",),
            )
            todo.loc[now, ["start", "night"]] = last, last + DAY
            todo = todo[todo["night"] <= as_of]
            tally.reach((last - start) // DAY + 1)


def _train_due(run: Run, turbines: pd.DataFrame, night: pd.Timestamp) -> pd.Timestamp | None:
    """Train those that are due tonight, and return the next night on which any may be."""
    due = due_nights(run.lake, turbines, night)
    chosen = tonight(due, night, run.lake.settings.training.turbines_per_night)
    if len(chosen):
        train_chosen(run, turbines, chosen, night)
        due = due_nights(run.lake, turbines, night + DAY)
    return next_training(due, night)


def train_chosen(
    run: Run, turbines: pd.DataFrame, chosen: pd.DataFrame, night: pd.Timestamp, again: bool = False
) -> None:
    """Train the chosen turbines, after comparing all the turbines of their farms if that is due."""
    lake = run.lake
    steps = unfinished(lake, chosen, night, again)
    pending = pd.concat(steps)
    if pending.empty:
        return
    compared = collect(lake.read(SIMILARITY).groupBy("farm_id").agg(F.max("as_of").alias("as_of")))
    compared_at = dict(zip(compared["farm_id"], compared["as_of"], strict=True))
    newcomers = pending.groupby("farm_id")["exempt"].any()
    outdated = [farm for farm, new in newcomers.items() if is_outdated(compared_at.get(farm), night, new)]
    if len(stale := turbines[turbines["farm_id"].isin(outdated)]):
        with run.stage("similarity", night, len(stale)):
            compare_turbines(lake, stale, night)
    with run.stage("train", night, len(chosen)) as counts:
        train_turbines(lake, steps, night, again)
        counts.update(_count_models(run, night))


def _count_models(run: Run, night: pd.Timestamp) -> dict[str, int]:
    """Return the count of the night's scoring models by status, and warn of what training could not do."""
    tonight = run.lake.read(MODELS).where(f"trained_at = {literal(night)}")
    models = collect(tonight.groupBy("role", "status", "device_warning").count())
    for cause, count in models.groupby("device_warning")["count"].sum().nlargest(3).items():
        run.warn(f"{count} models were trained on the CPU, because {cause}. See docs/cluster.md.")
    if failed := models["count"][models["status"] == "failed"].sum():
        run.warn(f"{failed} of {models['count'].sum()} models failed to train. See `models.reason`.")
    counts = models[models["role"] == "scoring"].groupby("status")["count"].sum().to_dict()
    if untrained := {status: count for status, count in counts.items() if status != "trained"}:
        log.info("  models %s; see `models.reason`", ", ".join(f"{s}: {n}" for s, n in untrained.items()))
    return counts


def _monitor(
    run: Run, backlog: Backlog, first: pd.Timestamp, last: pd.Timestamp, skip: Collection[str]
) -> None:
    lake, roster = run.lake, Roster(backlog.turbines, last)
    with run.stage("detect", last, len(roster)):
        score_days(lake, roster, first)
    with run.stage("alarms", last, len(roster)) as counts:
        judge_farms(lake, roster, first)
        counts["nights"] = (last - first) // DAY + 1
    if "classify" not in skip:
        with run.stage("classify", last) as counts:
            counts.update(classify_alarms(lake, roster.farms, last))
    with run.stage("publish", last):
        publish(lake, backlog.turbines, last, backlog.versions, to_report=run.command == "nightly")
