"""A small synthetic farm with a story in it, taken through the whole product."""

import logging

from ..udfs.core.turbine import DAY
from ..udfs.simulation import Disturbance, Fault, Fleet
from .catching_up import catch_up
from .lake.storage import Lake
from .planning.backlog import known_turbines
from .planning.runs import recorded
from .simulate import simulate

log = logging.getLogger(__name__)

HEALTHY_DAYS, DAYS = 70, 135


def demo_fleet() -> Fleet:
    """Four turbines have failed and been repaired. Two others have the same faults coming on, unlogged.

    Two of the repaired ones have since begun to lose energy.
    """
    faults = [
        ("T01", "gearbox_bearing_wear", 70, 100),
        ("T02", "generator_cooling", 72, 98),
        ("T03", "gearbox_bearing_wear", 85, 115),
        ("T04", "generator_cooling", 88, 118),
        ("T05", "gearbox_bearing_wear", 105, 145),
        ("T06", "generator_cooling", 108, 142),
    ]
    start = Fleet.start
    sudden = [("T01", "derating", 115, 160), ("T02", "vane_offset", 118, 160)]
    return Fleet(
        turbines=8,
        days=DAYS,
        faults=tuple(
            Fault(t, kind, start + a * DAY, start + b * DAY, growth=growth)
            for growth, story in ((1.0, faults), (0.0, sudden))
            for t, kind, a, b in story
        ),
        disturbances=(
            Disturbance("sensor_step", "generator_winding_2_temp", start + 120 * DAY, None, 12.0, "T07"),
        ),
    )


def run_demo(lake: Lake) -> None:
    fleet = demo_fleet()
    log.info("simulate: %d synthetic turbines for %d days", fleet.turbines, fleet.days)
    simulate(lake, fleet)
    with recorded(lake, "demo") as run:
        turbines = known_turbines(lake, list(fleet.farm_sizes))
        catch_up(run, turbines, fleet.end, first_night=fleet.day(HEALTHY_DAYS))
