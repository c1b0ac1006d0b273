"""The kinds of logged event, and how failures group into incidents."""

from datetime import timedelta
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:  # the command line reads the settings, and so this, before it needs pandas
    import pandas as pd

EventKind = Literal["failure", "repair", "stop", "curtailment", "exclusion", "note"]
REPAIR_EVENTS = ("failure", "repair")  # after either, the component is taken to be mended
PLACE = ["farm_id", "turbine_id", "component"]
AFTERMATH = timedelta(days=7)  # a failure this soon after another is the same incident


def incidents(failures: "pd.DataFrame") -> "pd.DataFrame":
    """Return the failures that follow no other of their turbine and component within `AFTERMATH`.

    They come oldest first. Of failures at one instant, the first row is kept.
    """
    failures = failures.sort_values("started_at", kind="stable")
    previous = failures.groupby(PLACE)["started_at"].shift()
    return failures[~(failures["started_at"] - previous <= AFTERMATH)]
