"""When each turbine's models are due."""

import pandas as pd

from ..core.turbine import DAY
from ..learning.settings import TrainingSettings

_TURBINE = ["farm_id", "turbine_id"]
_RETRY_DAYS = 7  # after a training that failed


def when_due(
    producing: pd.DataFrame, repairs: pd.DataFrame, night: pd.Timestamp, settings: TrainingSettings
) -> pd.Series:
    """Return the night on which each row of `producing` is due.

    A row is a turbine that has produced since its last training: `first_day` is when, and `trained_at`,
    `production_days` and `failures` describe that training. With `needs_all` it lacks models.
    `repairs` has the time, `at`, of each turbine's logged failures and repairs.

    A model lasts as many days as it learned from, within `min_days` and `every_days`: a young turbine's
    models are renewed as its history doubles. It ends sooner once a repaired machine can be learned.
    """
    life = producing["production_days"].clip(lower=settings.min_days).clip(upper=settings.every_days)
    life = life.mask(producing["failures"] > 0, life.clip(upper=_RETRY_DAYS))
    expiry = producing["trained_at"] + pd.to_timedelta(life, "D")
    pairs = producing[[*_TURBINE, "trained_at"]].reset_index(names="row").merge(repairs, on=_TURBINE)
    times = pd.to_datetime(pairs["at"], utc=True).sort_values()
    relearn = times.dt.floor("D") + settings.relearn_days * DAY
    # Work that follows before that night, as a repair does its failure, puts the training off.
    is_last = ~(times.groupby(pairs["row"]).shift(-1) < relearn)
    relearn = relearn.where(is_last & (relearn > pairs["trained_at"].reindex(times.index)))
    relearn = relearn.groupby(pairs["row"]).min().reindex(expiry.index)
    expiry = expiry.mask(relearn < expiry, relearn).mask(producing["needs_all"], night)
    return expiry.where(expiry > producing["first_day"], producing["first_day"] + DAY)


def tonight(due: pd.DataFrame, night: pd.Timestamp, budget: int) -> pd.DataFrame:
    """Return the turbines to train: all that have no model, and the longest overdue within the budget."""
    ready = due[due["due"] <= night].sort_values(["due", *_TURBINE])
    return ready[ready["exempt"] | ((~ready["exempt"]).cumsum() <= budget)]


def next_training(due: pd.DataFrame, night: pd.Timestamp) -> pd.Timestamp | None:
    """Return the first night after this one on which any turbine may be due."""
    return max(due["due"].min(), night + DAY) if len(due) else None
