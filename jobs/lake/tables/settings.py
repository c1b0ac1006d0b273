"""The tables of settings: what people have set, and what each turbine was last run with."""

from .schema import FARM, TURBINE, Column, Table

_SETTING: Column = ("setting", "string", "Its dotted key, as in docs/settings.md.")

SETTINGS = Table(
    "settings",
    "Every change of a setting. Of those whose day has come, the highest revision holds at each level.",
    ("revision", "turbine_type", "farm_id", "turbine_id", "setting"),
    (
        ("revision", "bigint", "Counts the changes. Rows that were applied together share one."),
        ("level", "string", "fleet, type, farm or turbine. The narrower wins."),
        ("turbine_type", "string", "The type, at that level."),
        ("farm_id", "string", "The farm, at the levels of farm and turbine."),
        ("turbine_id", "string", "The turbine, at that level."),
        _SETTING,
        ("value", "string", "JSON; null where the setting was taken away."),
        (
            "effective_from",
            "date",
            "The first day that it holds for. Null: any night that is run later.",
        ),
        ("after_night", "timestamp", "The latest complete night of the farms concerned, at the time."),
        ("recorded_at", "timestamp", "When it was recorded, by the clock."),
        ("author", "string", "Who recorded it."),
        ("remark", "string", "Why, in their words."),
        ("source", "string", "The name of the file or preset."),
        ("is_from_config", "boolean", "Whether a run kept it from its `--config`, and not `configure`."),
    ),
)

TURBINE_SETTINGS = Table(
    "turbine_settings",
    "The machine settings that each turbine's latest night ran with. One that is not here has its default.",
    ("farm_id", "turbine_id", "setting"),
    (
        FARM,
        TURBINE,
        _SETTING,
        ("value", "string", "JSON."),
        ("level", "string", "Where it was set: fleet, type, farm or turbine; or run, for that run alone."),
        ("source", "string", "The name of the file or preset, or `--set`."),
    ),
)
