"""Every number of the decision, with its unit and origin. docs/alarms.md says how they work together.

An origin is one of:
- fitted: set on development runs of EDP and La Haute Borne, with other seeds than the reported ones;
- measured: read off those farms' healthy residuals;
- chosen: an engineering judgement, which no run has tuned.
"""

from dataclasses import dataclass
from math import inf
from typing import Literal

BASELINE_DETECTOR, CURVE_DETECTOR = "csem", "power_curve"
OPERATING_DETECTORS = (CURVE_DETECTOR, "imbalance", "stops")
LEVEL, HIGH_LOAD, LOW_LOAD, PEAK = "residual", "high_load_residual", "low_load_residual", "peak_residual"
VERDICT = "is_abnormal"
ESTIMATE_COLUMNS = (LEVEL, HIGH_LOAD, LOW_LOAD, PEAK)
# The columns of `scores` that are calibrated: in K for a temperature, and else in the measure's unit.
CALIBRATED_COLUMNS: dict[str, tuple[str, ...]] = {
    BASELINE_DETECTOR: ESTIMATE_COLUMNS,
    "selected_inputs": (LEVEL,),
    "cascaded_sae": (LEVEL,),
    "snapshot": (LEVEL,),
    "combination": ("score",),
    **dict.fromkeys(OPERATING_DETECTORS, ("score",)),
}


@dataclass(frozen=True)
class Criterion:
    """One test. It fires when `count` of a series' last `of_last` scored days are above its threshold.

    The threshold is hypot(`floor`, `sigmas` · scatter of a mean over `span` days), widened by whatever is
    unsure. The floor of a test from the first model is `alarms.repair_step`. A series is a
    `column` of the estimate's scores, or of the other voters' where that is None. It is measured from its
    own recent `baseline`, from the present `model`, or from the `first_model` of the same machine.
    In a test of operation, `column` is the kind of measure, and `floor` has its unit.
    """

    name: str
    column: str | None
    count: int
    of_last: int
    floor: float  # K
    sigmas: float
    span: int  # days
    reference: Literal["baseline", "model", "first_model", "zero"] = "baseline"


WORST_DAYS = 0  # as a span: half the 98th percentile of single days, on this turbine or its neighbours

# Floors and sigmas: fitted. A floor is more than steady, healthy signals wandered in that time.
CRITERIA = (
    Criterion("jump", LEVEL, 1, 1, 15.0, 4.8, WORST_DAYS),
    Criterion("jump", HIGH_LOAD, 1, 1, 13.0, 4.2, WORST_DAYS),
    Criterion("days", LEVEL, 2, 3, 4.7, 2.7, WORST_DAYS),
    WEEKS := Criterion("weeks", LEVEL, 5, 7, 4.2, 3.2, 3),
    Criterion("high load", HIGH_LOAD, 3, 4, 5.3, 3.7, 1),
    Criterion("bursts", PEAK, 5, 21, 6.5, 2.9, 1),
    Criterion("months", LEVEL, 14, 28, 3.7, 2.8, 7, "model"),
    Criterion("months", HIGH_LOAD, 5, 7, 4.8, 3.2, 1, "model"),
    Criterion("creep", LEVEL, 14, 28, 0.0, 2.0, 7, "first_model"),
    Criterion("creep", HIGH_LOAD, 5, 7, 0.0, 2.0, 1, "first_model"),
    Criterion("second opinion", None, 12, 14, 2.3, 4.8, 3),
)


@dataclass(frozen=True)
class Measure:
    """How a kind of measure is judged. `per_kelvin` turns the constants in K below into its unit."""

    per_kelvin: float
    critical: float
    is_shared: bool = False  # the weather or the grid moves the neighbours' too
    is_two_sided: bool = False


# Chosen: a quarter of the floor stands for a kelvin, as in the test `weeks`.
MEASURES = {
    "shortfall": Measure(1.2, 15.0, is_shared=True),
    "neighbour_shortfall": Measure(3.0, 25.0),
    "derating": Measure(12.0, inf),
    "direction": Measure(2.5, 20.0, is_two_sided=True),
    "wind": Measure(0.8, inf, is_two_sided=True),
    "pitch": Measure(0.4, 5.0, is_two_sided=True),
    "blades": Measure(0.2, 2.0),
    "imbalance": Measure(0.5, 10.0),
    "stops": Measure(0.7, inf, is_shared=True),
    "codes": Measure(1.2, inf, is_shared=True),
}
# Those that name a cause come first, and lead the evidence. Floors and sigmas: fitted for power, derating and
# direction, and otherwise chosen above what the healthy turbines of both farms show.
OPERATING_CRITERIA = (
    Criterion("derating", "derating", 3, 4, 50.0, 0.0, 1, "zero"),
    Criterion("yaw", "direction", 5, 7, 10.0, 3.0, 3),
    Criterion("blades", "blades", 3, 4, 0.8, 4.0, 1),
    Criterion("blades", "blades", 14, 28, 1.5, 0.0, 1, "zero"),
    Criterion("pitch", "pitch", 5, 7, 1.5, 4.0, 3),
    Criterion("power", "shortfall", 7, 10, 4.5, 2.5, 7),
    Criterion("power", "shortfall", 2, 3, 20.0, 4.0, WORST_DAYS),
    Criterion("power, months", "shortfall", 14, 28, 6.0, 2.0, 7, "model"),
    Criterion("power, neighbours", "neighbour_shortfall", 10, 14, 12.0, 3.0, 7),
    Criterion("phases", "imbalance", 3, 4, 2.0, 4.0, 1),
    Criterion("phases", "imbalance", 14, 28, 3.0, 2.0, 1, "model"),
    Criterion("stops", "stops", 4, 7, 2.5, 2.0, WORST_DAYS),
    Criterion("codes", "codes", 4, 7, 4.5, 2.0, WORST_DAYS),
)
# These raise a notice.
ANEMOMETER = Criterion("anemometer", "wind", 5, 7, 3.0, 2.5, 3)
ENCODER = Criterion("encoder", "direction", 5, 7, 10.0, 3.0, 3)

# Operation
BORNE_OUT = 0.5  # of a loss, that its second witness must show; chosen as halfway between fault and sensor
CLEAR_LOSS = 0.05  # share of a day's energy that is more than the curve's scatter; measured at 2 scatters
SECTORS = 18  # of wind direction; chosen as the width of a wake
SECTOR_HOURS = 10  # that a sector needs to outweigh a pair's ratio in all winds; chosen
CLOCK_DAYS = (7, 28)  # over which a ceiling may recur by the clock: a new limit, and a standing one; chosen
ABOVE_CEILING = 0.05  # share of rated power, by which an hour must pass a ceiling to show it gone; chosen
FEWEST_WINDY_HOURS = 2  # that show a ceiling or its absence, for a day to be scored; chosen
DEAD_PHASE = 30.0  # % of imbalance, at which a generator would have tripped; chosen
ICED_HOURS, THAWED_DAYS = 4, 2  # in a day, that raise a notice; with none, that clear it; chosen

# The reference
RECENT_DAYS = 35  # days that a test looks back, however few were scored; chosen
STILL_THERE_SHARE = 0.25  # latest of a slow test's days, of which one must still show the heat; chosen
BASELINE_GAP_DAYS = 14  # latest days, kept out of the baseline so that a fault cannot raise it; chosen
ONSET_DAYS = 7  # before a case is raised, that already belong to it; chosen as one week's test
PRE_FAILURE_DAYS = 14  # before a logged failure, that no baseline uses; chosen
LEARNING_DAYS = 10  # days that a new baseline needs; chosen
PRIOR_DAYS = 20  # days of its own that a signal needs to outweigh its neighbours' scatter; fitted
UNKNOWN_SCATTER = 1.6  # K; the daily scatter where no turbine has a history; measured
COOLER_HALF_LIFE_DAYS = 365  # over which a machine's cooler running becomes its normal; chosen as all seasons
COLD = 1.5  # K; the most that a cold baseline and cold neighbours add to a deviation; fitted
SUPPORT = 2.5  # K that the estimate must show, for another voter's finding to count; fitted

# What widens a threshold, added in quadrature
NOVELTY_KELVIN = 8.5  # K at a novelty of 1, which is 10 K of outdoor air beyond the training's; fitted
SHORT_HISTORY_KELVIN = 6.0  # K with no history, falling to 0 at FULL_HISTORY_DAYS; fitted
SHORT_HISTORY_SCATTER = 1.0  # share added to the scatter, likewise, as a model flatters its own days; fitted
FULL_HISTORY_DAYS = 100  # scored days; chosen as a season
RELEARNING_DAYS = 20  # baseline days over which `alarms.repair_step` falls to 0 after a repair; chosen
SEASON_KELVIN = 8.0  # K, with no air temperature and no neighbour; chosen as half a temperate year's swing

# The budget. False alarms fall as the threshold to the power of -TAIL_EXPONENT.
CALIBRATED_RATE = 0.5  # false alarms per turbine-year at the floors above; measured on development runs
CALIBRATED_SIGNALS = 20  # component temperatures on each turbine that it was measured on
TAIL_EXPONENT = 6.0  # measured on development runs at 6.5 to 9, and rounded down

# Severity, clearing and status
CRITICAL_KELVIN = 10.0  # K; chosen, because it halves the life of insulation and of oil
QUIET_RATIO = 0.7  # of a threshold, that every test must be under for a case to clear; chosen
QUIET_DAYS = 7  # scored since a case was raised, before it can clear; chosen
SETTLED_DAYS = 14  # at the end of a lasting step, that begin the new baseline; chosen
GROWING_KELVIN = 1.0  # K gained since its raising, above which an alarm is no step; chosen
WATCH_RISK = 0.8  # of a threshold; chosen
CAUTIOUS = 1.15  # times the usual thresholds, from which that is reported; chosen
AGREEING_DAYS = 3  # flagged in the last week, for a detector with no vote to be named; chosen
UNWATCHED_DAYS = 3  # of production with no value or no score, after which that is reported; chosen
GROWTH_DAYS = 28  # latest days that the evidence's rate of growth is fitted to, at the least; chosen
LONGEST_FORECAST_DAYS = 365  # chosen

# Notices
SHARED_KELVIN = 3.0  # K; a shift of a whole farm, or an error of the outdoor sensor; measured at 6 scatters
SMALLEST_STEP = 5.0  # K; a smaller jump cannot be told from the start of a fault; chosen
LARGEST_OFFSET = 14.0  # K; a larger rise is an alarm, even if the sensor may be to blame; chosen
SIBLING_SHARE = 0.3  # of a step, that the component's other sensors may follow if it is a sensor's; fitted
LOAD_SHARE = 0.35  # of a step, by which it may differ between low and high load if it is a sensor's; fitted
FLAGGED_SHARE = 0.25  # of a day's rows, stuck or impossible, for a sensor to be faulty that day; chosen
FLAGGED_DAYS = (2, 3)  # so many such days, of the last so many with data, raise a notice; chosen
