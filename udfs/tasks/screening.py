"""Screening one turbine's days, which every other task on signals begins with."""

import pandas as pd

from ..core.turbine import DAY, Turbine
from ..screening.flags import LOOK_BACK_DAYS, Screened, screen
from ..screening.quality import daily_quality
from .settings import MonitoringSettings


def screen_period(
    rows: pd.DataFrame,
    turbine: Turbine,
    period: tuple[pd.Timestamp, pd.Timestamp],
    events: pd.DataFrame | None,
    settings: MonitoringSettings,
) -> Screened:
    """Screen the days between two midnights. `rows` must reach `LOOK_BACK_DAYS` further back."""
    start, end = period
    longer = start - LOOK_BACK_DAYS * DAY, end
    return screen(rows, turbine, longer, events, settings.screening, settings.glossary, settings.muted).since(
        start
    )


def count_quality(screened: Screened, has_earlier_days: bool) -> pd.DataFrame:
    """Return rows of `data_quality`, which a turbine has from its first data onwards."""
    quality = daily_quality(screened)
    if has_earlier_days:
        return quality
    return quality[quality["day"] >= quality["day"][quality["rows_seen"] > 0].min()]
