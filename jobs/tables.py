"""Every table of the lake."""

from .alarm_tables import ALARM_TABLES
from .backtest_tables import BACKTEST_TABLES
from .diagnosis_tables import DIAGNOSIS_TABLES
from .input_tables import INPUT_TABLES
from .model_tables import MODEL_TABLES
from .run_tables import RUN_TABLES
from .simulate import SIMULATION_TABLES

TABLES = (
    *INPUT_TABLES,
    *MODEL_TABLES,
    *ALARM_TABLES,
    *DIAGNOSIS_TABLES,
    *RUN_TABLES,
    *BACKTEST_TABLES,
    *SIMULATION_TABLES,
)
