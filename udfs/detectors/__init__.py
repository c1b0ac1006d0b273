"""The detectors by name. Each is imported on first use, because some bring torch with them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base import Detector

# The name is also the detector's module and its section of the settings.
DETECTORS = {
    "csem": "CombinedLstm",
    "cascaded_sae": "CascadedSae",
    "combination": "Combination",
    "snapshot": "Snapshot",
    "selected_inputs": "SelectedInputs",
    "limits": "Limits",
}


def detector_class(name: str) -> "type[Detector[Any]]":
    return getattr(import_module(f".{name}", __name__), DETECTORS[name])
