"""The tables of fault classification."""

from .alarms import ALARM_ID
from .schema import FARM, TURBINE, Column, Table

_DIAGNOSIS: tuple[Column, ...] = (
    ALARM_ID,
    FARM,
    TURBINE,
    ("fault_class", "string", "A class from the failure log or from feedback, `false_alarm`, or `unknown`."),
    ("confidence", "double", "The class's probability, lowered if it has few events; null if unknown."),
    ("drivers", "string", "The signals that spoke most for the class, strongest first; null if unknown."),
    ("reason", "string", "Why the class is unknown; null if it is known."),
    ("as_of", "timestamp", "The night of the diagnosis. It saw nothing from then on."),
)

DIAGNOSES = Table(
    "diagnoses",
    "The latest diagnosis of each alarm. A cleared alarm keeps its last one.",
    ("alarm_id",),
    _DIAGNOSIS,
)

DIAGNOSIS_HISTORY = Table(
    "diagnosis_history",
    "Each diagnosis on each night that made one. An alarm's latest row up to a night is what held then.",
    ("alarm_id", "as_of"),
    _DIAGNOSIS,
)

DIAGNOSIS_TABLES = (DIAGNOSES, DIAGNOSIS_HISTORY)
