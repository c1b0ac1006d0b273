"""What the tests found on one night."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import FloatArray, IntArray
from . import constants as c
from .constants import Criterion


@dataclass(frozen=True)
class Outcome:
    """One test of the series at `columns`. Arrays are (turbines, columns); `daily` has recent days in front.

    The test fires where `ratio` is above 1, and `daily` is each day's own ratio. `widening` is the threshold
    over what it would be if nothing were unsure. `allowance` is what was taken off the last day (K).
    """

    criterion: Criterion
    columns: IntArray
    ratio: FloatArray
    daily: FloatArray
    threshold: FloatArray
    widening: FloatArray
    allowance: FloatArray

    def at_most(self, limit: FloatArray, daily_limit: FloatArray | None = None) -> "Outcome":
        """Return this with its ratios held to what a second witness supports. NaN sets no limit."""
        by_day = limit if daily_limit is None else daily_limit
        ratio, daily = (
            np.where(limit < self.ratio, limit, self.ratio),
            np.where(by_day < self.daily, by_day, self.daily),
        )
        return replace(self, ratio=ratio, daily=daily)


class Findings:
    """Every test's outcome, and for every series the highest `ratio` and `daily` of any.

    `sudden` is `daily` of the tests that a few days can fire.
    """

    def __init__(self, outcomes: list[Outcome], shape: tuple[int, ...]) -> None:
        self.outcomes, self.ratio = outcomes, np.full(shape, np.nan)
        self.weeks = next((outcome for outcome in outcomes if outcome.criterion is c.WEEKS), None)
        self.daily, self.sudden = np.full((2, len(outcomes[0].daily), *shape), np.nan)
        for outcome in outcomes:
            at = outcome.columns
            self.ratio[:, at] = np.fmax(self.ratio[:, at], outcome.ratio)
            self.daily[..., at] = np.fmax(self.daily[..., at], outcome.daily)
            count, column = outcome.criterion.count, outcome.criterion.column
            if column == c.PEAK or (column == c.LEVEL and count < c.WEEKS.count):
                self.sudden[..., at] = np.fmax(self.sudden[..., at], outcome.daily)

    def of_operation(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if outcome.criterion.column in c.MEASURES]
