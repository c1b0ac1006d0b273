"""A model's residuals over the months before its training.

A new model errs differently from the old one. Judging its days against its own account of the past
keeps a retraining from looking like a step, and from hiding one.
"""

import json

import numpy as np
import pandas as pd

BASELINE_DETECTOR = "csem"


def pack_hindcast(scores: pd.DataFrame) -> str | None:
    """Return JSON with the first day, and each signal's residuals in hundredths, day by day."""
    if scores.empty:
        return None
    wide = scores.pivot(index="day", columns="signal", values="residual").asfreq("D")
    hundredths = {s: [None if np.isnan(r) else round(100 * r) for r in wide[s].tolist()] for s in wide}
    return json.dumps(
        {"first_day": f"{wide.index[0]:%Y-%m-%d}", "residuals": hundredths}, separators=(",", ":")
    )


def unpack_hindcast(text: str) -> pd.DataFrame:
    """Return the residuals with a row for each day and a column for each signal."""
    packed = json.loads(text)
    values = np.array(list(packed["residuals"].values()), float).T / 100
    days = pd.date_range(packed["first_day"], periods=len(values), tz="UTC")
    return pd.DataFrame(values, days, list(packed["residuals"]))
