"""The tables of what to inspect, who stands out, and whether repairs worked."""

from .schema import FARM, TURBINE, Table

FAULT_CATALOGUE = Table(
    "fault_catalogue",
    "Each known fault's checklist. It is general advice, and the maker's manual comes first.",
    ("fault", "step"),
    (
        ("fault", "string", "Its name, as in `pattern` and `fault_class`."),
        ("component", "string", "What it belongs to; null for any component."),
        ("title", "string", "What is seen, in a line."),
        ("step", "int", "1 is the cheapest check."),
        ("instruction", "string", "What to do."),
    ),
)

PEER_RANKS = Table(
    "peer_ranks",
    "Each signal among the turbines of its farm and type, at equal load, speed and weather.",
    ("farm_id", "turbine_id", "signal"),
    (
        FARM,
        TURBINE,
        ("signal", "string", "A temperature, `rotor.shortfall`, `turbine.stops` or `generator.imbalance`."),
        ("component", "string", "Its component."),
        ("rank", "int", "1 is the worst: the hottest, the lowest in power, or the one that stops most."),
        ("peers", "int", "Turbines ranked, with this one."),
        ("unit", "string", "The unit of the next three."),
        ("difference", "double", "How much worse than the others' median it is, over the last 13 weeks."),
        ("uncertainty", "double", "Half the 95% interval of that, from how its weeks vary."),
        ("threshold", "double", "The difference from which it is an outlier."),
        ("weeks", "int", "Weeks compared, of the last 52 and since the component's last repair."),
        ("weeks_out", "int", "Those in which it was over half the threshold."),
        ("is_outlier", "boolean", "Whether it is over the threshold, and has stood out in most of 13 weeks."),
        ("until", "date", "The Sunday on which the last week ended."),
        ("as_of", "timestamp", "The night."),
    ),
)

REPAIRS = Table(
    "repairs",
    "Each logged failure or repair, and whether it was cured. A part's entries within a week are one row.",
    ("farm_id", "turbine_id", "component", "started_at"),
    (
        FARM,
        TURBINE,
        ("component", "string", "As logged, or else one that had an alarm open; null if there is neither."),
        ("kind", "string", "failure if any of its entries is one, and else repair."),
        ("started_at", "timestamp", "When its first entry began."),
        ("ended_at", "timestamp", "When its last entry ended."),
        ("remark", "string", "The log's own words."),
        ("alarm_id", "string", "The alarm that came before it; null if none did."),
        (
            "verdict",
            "string",
            "too_early, cured, partly, not_cured or worse. Null if it cannot be judged, or no fault showed.",
        ),
        ("is_final", "boolean", "False while more days can change the verdict."),
        (
            "days_after",
            "int",
            "Producing days judged since: 7 to 14, or more if few had the wind to show it.",
        ),
        ("signal", "string", "The channel or measure that showed the fault best."),
        ("unit", "string", "The unit of the next five."),
        ("deviation_before", "double", "Its last 7 scored days, over its normal from before the fault."),
        ("deviation_after", "double", "The days after, over that same normal."),
        ("threshold", "double", "The deviation that raises an alarm if it lasts 14 days."),
        ("peers_before", "double", "The days before, over the median of its farm and type."),
        ("peers_after", "double", "The days after, likewise."),
        ("regained_mwh", "double", "Of the rotor: the energy that the repair saved on the days after."),
        ("regained_mwh_low", "double", "The lower end of its 95% interval."),
        ("regained_mwh_high", "double", "The upper end."),
        ("evidence", "string", "All that, in a sentence."),
        ("as_of", "timestamp", "The night on which it was last judged."),
    ),
)

MAINTENANCE_TABLES = (FAULT_CATALOGUE, PEER_RANKS, REPAIRS)
