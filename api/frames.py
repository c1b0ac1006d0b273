"""rotorwatch on pandas frames, for one farm, with no Spark or Java.

These call the functions that the executors run, so they give the results that a lake would hold.
"""

from .jobs.local.backtest import FarmBacktest, backtest
from .jobs.local.methods import FittedDetector, fit, gamma, tss
from .jobs.local.reading import read_events, read_signals

__all__ = ["FarmBacktest", "FittedDetector", "backtest", "fit", "gamma", "read_events", "read_signals", "tss"]
