"""The detectors by name. Each is imported on first use, because some bring torch with them."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from .snapshot.settings import MONTH_DAYS

if TYPE_CHECKING:
    from .base import Detector


@dataclass(frozen=True)
class Registration:
    """What the driver needs to know of a detector, without importing it. People read of it by its `label`."""

    class_name: str
    label: str
    uses_peers: bool = False
    memory_days: int = 0
    scores_idle_days: bool = False


# The name is also the detector's folder and its section of the settings.
DETECTORS = {
    "csem": Registration("CombinedLstm", "the temperature model", uses_peers=True),
    "cascaded_sae": Registration("CascadedSae", "the all-signal check"),
    "combination": Registration("Combination", "the fluctuation check"),
    "snapshot": Registration(
        "Snapshot", "the seasonal comparison", uses_peers=True, memory_days=MONTH_DAYS - 1
    ),
    "selected_inputs": Registration("SelectedInputs", "the second estimate"),
    "limits": Registration("Limits", "the range check"),
    "power_curve": Registration("PowerCurve", "the power curve", uses_peers=True, scores_idle_days=True),
    "imbalance": Registration("Imbalance", "the phase current check"),
    "stops": Registration("Stops", "the count of stops", scores_idle_days=True),
}


def label_of(name: str) -> str:
    return DETECTORS[name].label if name in DETECTORS else name


def detector_class(name: str) -> "type[Detector[Any]]":
    return getattr(import_module(f".{name}.detector", __name__), DETECTORS[name].class_name)
