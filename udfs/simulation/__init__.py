"""Synthetic fleets with labelled faults. The names here are public: see docs/simulator.md."""

from .faults import FAULT_KINDS, Disturbance, Fault
from .machine import CHANNELS
from .plan import Fleet
from .records import logged_events, signals, truth

__all__ = ["CHANNELS", "FAULT_KINDS", "Disturbance", "Fault", "Fleet", "logged_events", "signals", "truth"]
