"""Finding the turbine that a user has named."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ...udfs.core.errors import InputError
from ..engines.base import Engine
from ..lake.sql_text import literal
from ..output import frame_records
from ..spark.arrow import to_pandas

_LISTED = 20


def fleet_health(engine: Engine, farms: Sequence[str]) -> pd.DataFrame:
    """Return the view's rows for these farms, or for all."""
    health = to_pandas(engine.select("SELECT * FROM fleet_health ORDER BY rank"))
    for farm in sorted(set(farms) - set(health["farm_id"])):
        known = ", ".join(sorted(set(health["farm_id"]))[:_LISTED]) or "none"
        raise InputError(f'No night has judged a farm "{farm}". Those that have been: {known}.')
    return health[health["farm_id"].isin(farms)] if farms else health


def find_turbine(engine: Engine, turbine_id: str, farms: Sequence[str]) -> dict[str, Any]:
    """Return its row of `fleet_health`."""
    health = fleet_health(engine, farms)
    found = health[health["turbine_id"] == turbine_id]
    if found.empty:
        known = ", ".join(sorted(set(health["turbine_id"]))[:_LISTED]) or "none"
        raise InputError(f'No night has judged a turbine "{turbine_id}". Some that have been: {known}.')
    if len(found) > 1:
        named = ", ".join(sorted(found["farm_id"])[:_LISTED])
        raise InputError(
            f'{len(found)} farms have a turbine "{turbine_id}". Choose one with --farm: {named}.'
        )
    return frame_records(found)[0]


def rows_of(turbine: dict[str, Any], with_farm: bool = False) -> str:
    """Return the condition for a turbine's rows and, `with_farm`, those of its whole farm."""
    named = f"turbine_id = {literal(turbine['turbine_id'])}"
    return f"farm_id = {literal(turbine['farm_id'])} AND ({named}{' OR turbine_id IS NULL' * with_farm})"
