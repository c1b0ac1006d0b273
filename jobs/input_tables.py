"""The tables that hold what users load. A backtest shares them with the live results."""

from .schema import FARM, MONTH, TURBINE, Table

SCADA = Table(
    "scada",
    "Signals, one row for each turbine and time. Each further channel is a column of its own.",
    ("farm_id", "turbine_id", "ts"),
    (
        FARM,
        TURBINE,
        ("ts", "timestamp", "Start of the interval, UTC."),
        MONTH,
        ("load_id", "bigint", "The table version that added or last changed the row."),
        ("wind_speed", "float", "Wind speed (m/s)."),
        ("power", "float", "Power (kW)."),
        ("ambient_temp", "float", "Outdoor temperature (°C)."),
    ),
    partition_by=("farm_id", "month"),
    month_of="ts",
)
SCADA_NON_CHANNELS = ("farm_id", "turbine_id", "ts", "month", "load_id")

EVENTS = Table(
    "events",
    "Logged failures, repairs, stops, curtailments and exclusions.",
    ("event_id",),
    (
        ("event_id", "string", "Derived from the event's content, so loading a log again adds nothing."),
        FARM,
        ("turbine_id", "string", "The turbine; null for an event of the whole farm."),
        ("component", "string", "The component; null for the whole turbine."),
        ("kind", "string", "failure, repair, stop, curtailment, exclusion, or note (which changes nothing)."),
        ("started_at", "timestamp", "When it began, UTC."),
        (
            "ended_at",
            "timestamp",
            "When it ended, UTC. Null for an instant, or a stop that is still going on.",
        ),
        ("fault_class", "string", "The classifier's label for a failure; null means the component."),
        ("code", "string", "The log's own code or status."),
        ("remark", "string", "The log's own words."),
        ("load_id", "bigint", "The table version that added or last changed the row."),
    ),
)

TURBINES = Table(
    "turbines",
    "The turbine dimension: every turbine that has rows in scada.",
    ("farm_id", "turbine_id"),
    (
        FARM,
        TURBINE,
        ("turbine_type", "string", "Only turbines of one type are compared. Empty if not given."),
        ("rated_power_kw", "double", "Rated power (kW); null if it is unknown."),
        ("is_rating_estimated", "boolean", "Whether rated power came from the data and not the config."),
        ("cut_in_speed", "double", "Wind speed at which production starts (m/s)."),
        ("rated_speed", "double", "Wind speed at which rated power is reached (m/s)."),
        ("interval_seconds", "int", "The interval between its rows in scada."),
    ),
)

INPUT_TABLES = (SCADA, EVENTS, TURBINES)
