"""Small answers about what `scada` holds."""

from pyspark.sql import functions as F

from .sql_text import identifier
from .storage import Lake
from .tables.inputs import SCADA, SCADA_NON_CHANNELS


def filled_channels(lake: Lake, where: str = "true") -> dict[str, list[str]]:
    """Return the channels that have any value, by farm. This reads every row that matches."""
    if not lake.exists(SCADA):
        return {}
    rows = lake.read(SCADA).where(where)
    names = [name for name in rows.columns if name not in SCADA_NON_CHANNELS]
    counts = rows.groupBy("farm_id").agg(*(F.count(identifier(name)) for name in names)).collect()
    return {farm: [name for name, count in zip(names, row, strict=True) if count] for farm, *row in counts}
