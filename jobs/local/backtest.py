"""A backtest of one farm in this process."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import pandas as pd

from ...udfs.alarms.evaluation import match_incidents
from ...udfs.alarms.maintenance.costs import Costs
from ...udfs.core.errors import InputError
from ...udfs.core.events import REPAIR_EVENTS
from ...udfs.injection.placing import COLUMNS, Injection, channels_seen
from ...udfs.injection.scoring import require_some, with_outcomes
from ...udfs.tasks.evaluating import alarms_of_each_detector, backtest_results
from ..lake.tables.alarms import (
    ALARMS,
    BASELINES,
    DEVIATIONS,
    ENERGY,
    EVIDENCE,
    NOTICES,
    OPERATING_DEVIATIONS,
    TURBINE_HEALTH,
)
from ..lake.tables.backtests import BACKTEST_INCIDENTS
from ..lake.tables.maintenance import PEER_RANKS, REPAIRS
from ..lake.tables.models import MODELS, SCORES
from ..planning.dates import DateLike, parse_period
from ..settings import load_settings
from .farm import LocalFarm
from .nights import LocalNights
from .tables import as_table


@dataclass(frozen=True, repr=False)
class FarmBacktest:
    """The frames have the columns of the tables in docs/tables.md, less `month` and `rank`.

    `results` is `backtest_results`, and `incidents` is `backtest_incidents`. The others are named for theirs,
    but for `faults`, which with `inject` is `backtest_faults`.
    """

    results: pd.DataFrame
    incidents: pd.DataFrame
    alarms: pd.DataFrame
    notices: pd.DataFrame
    turbine_health: pd.DataFrame
    deviations: pd.DataFrame
    scores: pd.DataFrame
    models: pd.DataFrame
    operating_deviations: pd.DataFrame
    energy: pd.DataFrame
    faults: pd.DataFrame | None = None
    evidence: pd.DataFrame = field(default_factory=pd.DataFrame)
    baselines: pd.DataFrame = field(default_factory=pd.DataFrame)
    repairs: pd.DataFrame = field(default_factory=pd.DataFrame)
    peer_ranks: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __repr__(self) -> str:
        sizes = (f"{name}: {len(rows)} rows" for name, rows in vars(self).items() if rows is not None)
        return f"FarmBacktest({', '.join(sizes)})"


def backtest(
    signals: pd.DataFrame,
    start: DateLike,
    end: DateLike,
    events: pd.DataFrame | None = None,
    *,
    config: Sequence[str | Path] = (),
    overrides: Sequence[str] = (),
    costs: Mapping[str, Costs] | None = None,
    inject: int | None = None,
) -> FarmBacktest:
    """Train on what came before `start`, replay every night up to `end`, and score the alarms.

    Args:
        signals: One farm's rows, as `read_signals` returns them.
        start: The first night, as a date or `YYYY-MM-DD`.
        end: The last night.
        events: The farm's log, as `read_events` returns it. Alarms are scored against its failures.
        config: Presets or YAML files, as `--config`.
        overrides: Settings as `key=value`, as `--set`.
        costs: By component, for the `value` of the alarms. Unset: `repair_costs`, and their defaults.
        inject: A seed for made-up faults, which are put into a copy of the signals.
    """
    first, last = parse_period(start, end)
    farm = LocalFarm(signals, events, load_settings(config, overrides), first)
    faults = (
        None
        if inject is None
        else put_faults_in(farm, Injection((first, last), inject, farm.settings.glossary))
    )
    nights = LocalNights(farm)
    nights.replay(first, last)
    judgements = nights.judgements
    health = as_table(TURBINE_HEALTH, (part.turbine_health for part in judgements), farm.farm_id)
    # The first night judges the day before the period, and the last closes it.
    if not (turbine_days := int((health["day"] >= first).sum())):
        raise InputError(f"There are no signals up to {last:%Y-%m-%d}. Choose dates within the data.")
    cases = [asdict(case) | {"alarm_id": case.case_id, "notice_id": case.case_id} for case in nights.cases]
    alarms = as_table(ALARMS, [pd.DataFrame(c for c in cases if c["kind"] == "alarm")], farm.farm_id)
    alarms = alarms.sort_values(["raised_at", "turbine_id", "component"], ignore_index=True)
    period = pd.date_range(first, last)
    alone = alarms_of_each_detector(
        nights.records(period),
        period,
        farm.settings,
    )
    failures = farm.log[farm.log["kind"] == "failure"]
    energy = pd.concat(part.energy for part in judgements)
    return FarmBacktest(
        backtest_results(
            alarms,
            as_table(ALARMS, alone, farm.farm_id),
            failures,
            (first, last),
            turbine_days,
            farm.settings,
            {(farm.farm_id, name): farm.settings for name in farm.turbines},
            costs,
            faults,
        ),
        match_incidents(alarms, failures, first, last)[BACKTEST_INCIDENTS.names],
        alarms,
        as_table(NOTICES, [pd.DataFrame(c for c in cases if c["kind"] != "alarm")], farm.farm_id),
        health.drop(columns="rank"),
        as_table(DEVIATIONS, (part.deviations for part in judgements), farm.farm_id),
        as_table(SCORES, [nights.scores.assign(profile=None)], farm.farm_id),
        as_table(MODELS, [pd.DataFrame(nights.models)], farm.farm_id),
        as_table(OPERATING_DEVIATIONS, (part.operating_deviations for part in judgements), farm.farm_id),
        as_table(ENERGY, [energy.drop_duplicates(["turbine_id", "day"], keep="last")], farm.farm_id),
        None if faults is None else with_outcomes(faults, alarms),
        as_table(EVIDENCE, (part.evidence for part in judgements), farm.farm_id),
        as_table(BASELINES, [judgements[-1].baselines], farm.farm_id),
        as_table(REPAIRS, [judgements[-1].repairs], farm.farm_id),
        as_table(PEER_RANKS, [judgements[-1].peer_ranks], farm.farm_id),
    )


def put_faults_in(farm: LocalFarm, injection: Injection) -> pd.DataFrame:
    """Change the farm's rows, and return the faults."""
    seen = pd.concat(channels_seen(farm.rows[name], turbine) for name, turbine in farm.turbines.items())
    faults = injection.draw(farm.farm_id, seen, farm.events[farm.events["kind"].isin(REPAIR_EVENTS)])
    for name, turbine in farm.turbines.items():
        farm.rows[name] = injection.apply(farm.rows[name], turbine, faults)
    return require_some(faults.assign(farm_id=farm.farm_id)[["farm_id", *COLUMNS]])
