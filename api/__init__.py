"""Condition monitoring for fleets of wind turbines.

The names here are the whole public Python interface. Each is imported on first use, so that the command
line starts without Spark.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Costs": "udfs.alarms.evaluation",
    "InputError": "udfs.errors",
    "backtest": "jobs.backtest",
    "ingest": "jobs.ingest",
    "nightly": "jobs.nightly",
    "open_lake": "jobs.opening",
    "query": "jobs.query",
    "record_feedback": "jobs.feedback",
    "write_report": "jobs.report.writing",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rotorwatch' has no attribute '{name}'")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
