"""The tables that only a backtest has. They stand beside its own copies of the result tables."""

from .schema import FARM, TURBINE, Table

BACKTEST_FOLDER = "_backtests"  # which holds a folder of result tables for each backtest

BACKTEST_RESULTS = Table(
    "backtest_results",
    "What the alarms achieved, and what each detector's own verdicts would have.",
    ("detector",),
    (
        ("detector", "string", "`combined` for the alarms, or a detector by itself and uncorrected."),
        ("first_night", "timestamp", "The first night replayed."),
        ("last_night", "timestamp", "The last night replayed."),
        ("sensitivity", "double", "alarms.sensitivity in this backtest."),
        ("turbine_years", "double", "Time monitored."),
        ("alarms", "int", "Alarms raised."),
        ("incidents", "int", "Logged failures with no other of that component in the 7 days before."),
        ("warned", "int", "Incidents with an alarm raised 1 to 60 days ahead."),
        ("median_lead_days", "double", "Median warning of those."),
        ("false_alarms", "int", "Alarms with no failure from 7 days before to 60 days after."),
        ("false_alarms_per_turbine_year", "double", "Those, for each turbine and year."),
        (
            "share_of_days_in_false_alarm",
            "double",
            "Turbine-days with an alarm open and no failure that near.",
        ),
        ("value", "double", "Savings less needless inspections, by the costs given, set or default."),
        (
            "currency",
            "string",
            "The turbines' `energy.currency`, which the costs are in; null if they differ.",
        ),
    ),
)

BACKTEST_INCIDENTS = Table(
    "backtest_incidents",
    "Each incident of the period, and the alarm that warned of it.",
    ("farm_id", "turbine_id", "component", "started_at"),
    (
        FARM,
        TURBINE,
        ("component", "string", "The component that failed."),
        ("started_at", "timestamp", "When it failed."),
        ("fault_class", "string", "The log's finer name for it."),
        ("remark", "string", "The log's own words."),
        ("alarm_id", "string", "The earliest timely alarm; null if it was missed."),
        ("lead_days", "double", "Days of warning."),
    ),
)

BACKTEST_FAULTS = Table(
    "backtest_faults",
    "Each fault that `--inject` made up, and the alarm that found it. Such a backtest has its own `scada`.",
    ("farm_id", "turbine_id", "started_at"),
    (
        FARM,
        TURBINE,
        ("kind", "string", "One of those in docs/backtest.md."),
        ("is_decoy", "boolean", "Whether it is only a bad sensor, which should raise no alarm."),
        ("component", "string", "The component."),
        ("signals", "string", "The channels that it acts on, split by commas."),
        ("size", "double", "Its size at its largest."),
        ("unit", "string", "The unit of that."),
        ("started_at", "timestamp", "Its start."),
        ("ended_at", "timestamp", "Its end, after which the signals are as they were measured."),
        ("alarm_id", "string", "Its first alarm, a day or more before its end; null if it was missed."),
        ("days_to_alarm", "double", "Days from its start to that alarm."),
        ("is_kept", "boolean", "Whether such an alarm was still open at its end."),
    ),
)

BACKTEST_TABLES = (BACKTEST_RESULTS, BACKTEST_INCIDENTS, BACKTEST_FAULTS)
