"""The tables that a reliability team acts on."""

from .schema import DAY, FARM, MONTH, TURBINE, Column, Table

ALARM_ID: Column = ("alarm_id", "string", "Derived from the turbine, component and night, so reruns keep it.")
_NIGHT: Column = ("as_of", "timestamp", "The night.")
_CASE: tuple[Column, ...] = (
    ("component", "string", "The component."),
    ("signal", "string", "The channel, or the measure of operation, that shows it most."),
    ("raised_at", "timestamp", "The first night that could have reported it."),
    ("cleared_at", "timestamp", "The night it cleared; null while it is open."),
    ("clear_reason", "string", "recovered, logged_event, new_baseline, dismissed or superseded."),
    ("severity", "string", "warning or critical. It never falls while the case is open."),
    (
        "deviation",
        "double",
        "The largest lasting deviation so far, in the signal's unit (K if a temperature).",
    ),
    ("detectors", "string", "The detectors that agree, split by commas."),
    ("evidence", "string", "What was seen, in a sentence."),
)
_OUTLOOK: tuple[Column, ...] = (
    ("test", "string", "Of an alarm: the test that is, or was last, furthest over its threshold."),
    ("growth", "double", "Of an alarm on a temperature: how fast its deviation grows, in K a week."),
    ("trip_at", "timestamp", "When the signal reached, or at that rate will reach, its `trip_limit`."),
    ("began_at", "timestamp", "Of an alarm: the day on which its deviation seems to have begun."),
    (
        "lost_mwh",
        "double",
        "Energy lost since then: to derating, and to stops or the rotor's under-performance.",
    ),
    ("lost_value", "double", "That energy at `energy.price_per_mwh`; null if no price is set."),
)
_ANY_TURBINE: Column = ("turbine_id", "string", "The turbine; null for a shift of the whole farm.")

ALARMS = Table(
    "alarms",
    "Lasting cases on one component of one turbine, open and cleared.",
    ("alarm_id",),
    (ALARM_ID, FARM, TURBINE, *_CASE, *_OUTLOOK),
)

NOTICES = Table(
    "notices",
    "Sensor faults, icing and farm-wide shifts: worth knowing, and no reason to suspect a component.",
    ("notice_id",),
    (
        ("notice_id", "string", "Derived from the place, kind and night, so reruns keep it."),
        FARM,
        _ANY_TURBINE,
        ("kind", "string", "sensor, icing or farm_shift."),
        *_CASE,
    ),
)

CASE_HISTORY = Table(
    "case_history",
    "Each alarm and notice as it stood on each night, from its raising to its clearing.",
    ("case_id", "as_of"),
    (
        ("case_id", "string", "The alarm_id or notice_id."),
        _NIGHT,
        FARM,
        _ANY_TURBINE,
        ("kind", "string", "alarm, sensor, icing or farm_shift."),
        *_CASE,
        MONTH,
        *_OUTLOOK,
    ),
    partition_by=("month",),
    month_of="as_of",
)

DEVIATIONS = Table(
    "deviations",
    "Each temperature's daily deviation as the alarms saw it on the following night.",
    ("farm_id", "turbine_id", "day", "signal"),
    (
        FARM,
        TURBINE,
        DAY,
        ("signal", "string", "The channel."),
        ("component", "string", "Its component; null for air temperatures."),
        ("deviation", "double", "Kelvin above the estimate and the turbine's own baseline."),
        (
            "neighbour_deviation",
            "double",
            "The median of that among the most similar healthy turbines.",
        ),
        (
            "sibling_deviation",
            "double",
            "Kelvin above the median deviation of the component's other sensors.",
        ),
        ("threshold", "double", "Kelvin above the neighbours at which a day is hot in the test `weeks`."),
        ("ratio", "double", "The day's highest in any test: above 1 it counts towards an alarm."),
        MONTH,
    ),
    partition_by=("month",),
    month_of="day",
)

OPERATING_DEVIATIONS = Table(
    "operating_deviations",
    "Each daily measure of power, pitch, direction, currents and stops, as the alarms saw it that night.",
    ("farm_id", "turbine_id", "day", "signal"),
    (
        FARM,
        TURBINE,
        DAY,
        ("signal", "string", "The measure, such as `rotor.shortfall`; see docs/operation.md."),
        ("component", "string", "Its component."),
        ("unit", "string", "The unit of the next three."),
        ("value", "double", "The day's figure."),
        ("normal", "double", "What its own baseline and its neighbours that day would give."),
        ("threshold", "double", "How far from that a day is hot, in the measure's first test."),
        ("ratio", "double", "The day's highest in any test: above 1 it counts towards an alarm."),
        MONTH,
    ),
    partition_by=("month",),
    month_of="day",
)

ENERGY = Table(
    "energy",
    "Each turbine's daily energy. What it produced and the six losses add up to what was possible.",
    ("farm_id", "turbine_id", "day"),
    (
        FARM,
        TURBINE,
        DAY,
        ("possible_mwh", "double", "What it would have produced with no loss."),
        ("produced_mwh", "double", "What it produced in the rows that arrived, less its own consumption."),
        ("stop_mwh", "double", "Lost by standing still in enough wind."),
        ("curtailment_mwh", "double", "Lost to a limit that is logged, set, by the clock or farm-wide."),
        ("derating_mwh", "double", "Lost to a ceiling that nothing explains."),
        ("icing_mwh", "double", "Lost to ice, running or stopped."),
        ("underperformance_mwh", "double", "Lost under the power curve, from a rotor alarm's `began_at`."),
        ("unknown_mwh", "double", "What the farm's other turbines suggest for the time with no data."),
        ("stopped_hours", "double", "Hours of standing still in enough wind."),
        ("unknown_hours", "double", "Hours with no data."),
        ("price_per_mwh", "double", "The price that was set when the day was counted."),
        MONTH,
    ),
    partition_by=("month",),
    month_of="day",
)

TURBINE_HEALTH = Table(
    "turbine_health",
    "Each turbine's state after each day, as reported on the following night.",
    ("farm_id", "turbine_id", "day"),
    (
        FARM,
        TURBINE,
        DAY,
        ("status", "string", "alarm, watch, sensor_fault, no_data, not_monitored, idle or healthy."),
        ("rank", "int", "Place in the whole fleet that day; 1 needs a look most."),
        ("component", "string", "The component of most concern, if any is."),
        ("severity", "string", "The highest among its open alarms."),
        ("open_alarms", "int", "Alarms open."),
        ("risk", "double", "Its highest test, as a share of the threshold; alarms are raised at 1."),
        ("reason", "string", "Why it has this status."),
        ("coverage", "double", "Share of the last 7 days' rows that arrived with fresh values."),
        ("last_data_day", "date", "The latest day with fresh values; null if there is none in months."),
        MONTH,
        ("watched", "string", "The components that are being judged, split by commas."),
        (
            "unwatched",
            "string",
            "What is not being watched, and why: a failed detector, no model or no sensor.",
        ),
        ("caution", "double", "How many times wider than usual its least sure component's thresholds are."),
        ("out_of_reach", "string", "The kinds of fault that its channels, log and neighbours cannot show."),
    ),
    partition_by=("month",),
    month_of="day",
)

ALARM_FEEDBACK = Table(
    "alarm_feedback",
    "What engineers said of alarms. No run changes it; an alarm's latest row counts.",
    ("alarm_id", "recorded_at"),
    (
        ALARM_ID,
        ("verdict", "string", "acknowledged, false or confirmed."),
        ("fault_class", "string", "For a confirmed alarm: the classifier's label. Null means the component."),
        ("remark", "string", "The engineer's words."),
        ("author", "string", "Who said it."),
        ("recorded_at", "timestamp", "When it was recorded, by the clock."),
        ("effective_at", "timestamp", "The first night that takes it into account."),
    ),
)

ALARM_TABLES = (
    ALARMS,
    NOTICES,
    CASE_HISTORY,
    DEVIATIONS,
    OPERATING_DEVIATIONS,
    ENERGY,
    TURBINE_HEALTH,
    ALARM_FEEDBACK,
)
