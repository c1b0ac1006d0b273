"""A trained model as plain data, and its stored form."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import safetensors.numpy

_JSON_FIELDS = ("inputs", "metrics", "thresholds", "rankings", "details")


@dataclass(frozen=True)
class Model:
    """What a detector learned: arrays and JSON values only, so that nothing is ever unpickled.

    `inputs`, `metrics`, `thresholds` and `rankings` are keyed by the signal they are about. A ranking
    maps each candidate input to its importance. `details` is for the detector's own use.
    """

    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    inputs: dict[str, list[str]] = field(default_factory=dict)
    metrics: dict[str, dict[str, float | None]] = field(default_factory=dict)
    thresholds: dict[str, dict[str, float]] = field(default_factory=dict)
    rankings: dict[str, dict[str, float]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)

    def to_row(self) -> dict[str, Any]:
        """Return the model's columns in the `models` table."""
        row: dict[str, Any] = {name: json.dumps(_plain(getattr(self, name))) for name in _JSON_FIELDS}
        arrays = {name: np.require(array, requirements="C") for name, array in self.arrays.items()}
        return row | {"weights": safetensors.numpy.save(arrays)}

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> "Model":
        arrays = safetensors.numpy.load(bytes(row["weights"]))
        return cls(arrays, **{name: json.loads(row[name]) for name in _JSON_FIELDS})

    def group(self, prefix: str) -> dict[str, np.ndarray]:
        """Return the arrays that `prefixed(prefix, ...)` named, under their bare names."""
        start = f"{prefix}/"
        return {name[len(start) :]: array for name, array in self.arrays.items() if name.startswith(start)}


def prefixed(prefix: str, arrays: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {f"{prefix}/{name}": array for name, array in arrays.items()}


def _plain(value: Any) -> Any:
    """Return the value as strict JSON has it: no numpy types, and null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value
