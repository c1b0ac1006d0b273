"""The tables that only a synthetic fleet has."""

from .schema import FARM, Table

SIMULATED_FAULTS = Table(
    "simulated_faults",
    "The truth of a synthetic fleet: every fault and disturbance, logged or not. No detector reads it.",
    ("farm_id", "turbine_id", "kind", "channel", "onset_at"),
    (
        FARM,
        ("turbine_id", "string", "The turbine; null for a shift of the whole farm."),
        ("kind", "string", "The kind of fault, as fault_class in events, or of disturbance."),
        ("is_fault", "boolean", "False for a disturbance, which changes readings and not the machine."),
        ("component", "string", "The component of a fault."),
        ("channel", "string", "The channel of a disturbance."),
        ("onset_at", "timestamp", "When it began, UTC."),
        ("failure_at", "timestamp", "When a fault stops the turbine, UTC; it may lie beyond the data."),
        ("ended_at", "timestamp", "When it is repaired or ends, UTC; null for a disturbance that lasts."),
        ("size", "double", "A fault's size, where 1 is typical; a disturbance's, in its channel's unit."),
        ("growth", "double", "A fault grows as the elapsed share of its life to this power."),
        ("is_logged", "boolean", "Whether events holds its failure. If not, a fault is still in progress."),
    ),
)
SIMULATED_FLEET = Table(
    "simulated_fleet",
    "One row that describes the lake's synthetic fleet.",
    ("plan",),
    (
        ("plan", "string", "Everything that determines its rows, as JSON."),
        ("days", "int", "The days simulated."),
    ),
)
SIMULATION_TABLES = (SIMULATED_FAULTS, SIMULATED_FLEET)
