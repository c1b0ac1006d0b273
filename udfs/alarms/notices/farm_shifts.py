"""Heat that most of a farm shares, which is reported once and accuses no turbine."""

import numpy as np

from ...core import robust
from .. import constants as c
from ..cases import Case
from ..night import Night
from ..persistence import has_lasted, is_quiet, latest


def review_farm_shifts(night: Night, open_cases: list[Case]) -> list[Case]:
    """Review the open farm-wide shifts, and return the new ones: one for each component."""
    farm = night.farm
    if len(farm.turbines) < 2:
        return []
    deviation = night.reference.deviation[-c.RECENT_DAYS :, :, : len(farm.signals)]
    # Most of the turbines, and at least two, must be this warm.
    shared = np.minimum(robust.quantiles(deviation, (0.4,), axis=1)[0], -np.sort(-deviation, axis=1)[:, 1])
    ratio = shared / (c.SHARED_KELVIN / night.settings.sensitivity)
    sizes = np.where(has_lasted(ratio), robust.median(latest(shared, c.WEEKS.of_last)), 0)
    existing, notices = {case.component: case for case in open_cases}, []
    for component in farm.all_components:
        signals, case = farm.signals_of(component), existing.get(component)
        if case and is_quiet(ratio[-max((night.as_of - case.raised_at).days, 1) :, signals]):
            case.clear(night.as_of, "recovered")
        elif sizes[signals].any():
            column = signals[sizes[signals].argmax()]
            signal, size = farm.signals[column], round(float(sizes[column]), 1)
            if case is None:
                notices.append(
                    case := Case.new(farm.records.farm_id, None, "farm_shift", component, signal, night.as_of)
                )
            if size > (case.deviation or 0):
                case.signal, case.deviation = signal, size
                label = farm.glossary[signal].label
                case.evidence = f"{label} is {size:.1f} K above its baseline on most of the farm's turbines"
    return notices
