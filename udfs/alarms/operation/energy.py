"""Where each day's energy went, and what an alarm has cost."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...core import robust
from ...core.arrays import FloatArray
from ...core.turbine import DAY, WEEK
from .. import constants as c
from ..cases import Case
from .ceilings import Ceilings
from .prices import Prices
from .profiles import Profiles

CAUSES = ("stop", "curtailment", "derating", "icing", "underperformance", "unknown")


class Losses:
    """`mwh` has (days, turbines) for each of `CAUSES`. Under-performance counts only in a rotor alarm.

    `running_loss` is derating and under-performance with their scatter left in, so that it averages out.
    """

    def __init__(self, profiles: Profiles, ceilings: Ceilings, prices: Prices) -> None:
        self._profiles, self._prices, daily, hourly = profiles, prices, profiles.daily, profiles.hourly
        megawatts = daily["rated_kw"].astype(float) / 1000
        held = hourly["held_loss"] * megawatts[..., None]
        derating = np.where(ceilings.is_derating, held, 0).sum(axis=2)
        possible = np.where(hourly["normal"] > 0.5, hourly["power"], hourly["expected"])
        elsewhere = np.maximum(np.nan_to_num(robust.median(possible, axis=1)), 0)[:, None]
        lacking = _shortfall_beyond_farm(daily["short"], daily["partial"])
        self.produced, self.running_loss = daily["produced"].astype(float) / 1000, derating + lacking / 1000
        self._excluded = np.nan_to_num(daily["excluded"]) / 1000
        self.mwh = {
            "stop": daily["stop"] / 1000,
            "curtailment": daily["curtailment"] / 1000 + np.where(ceilings.is_derating, 0, held).sum(axis=2),
            "derating": derating,
            "icing": daily["icing"] / 1000,
            "underperformance": _significant_shortfall(lacking, daily["partial"]) / 1000,
            "unknown": (hourly["missing"] * elsewhere).sum(axis=2) * megawatts + self._excluded,
        }
        self._is_derated = ceilings.is_derating & (hourly["held"] > 0)

    def usual_day(self, days: slice, turbine: int) -> float:
        """Return the energy that was possible in 24 hours with data (MWh), on average over these days.

        It is 24 × (energy produced + energy lost in the hours with data) / those hours, or NaN with none.
        """
        losses = sum(self.mwh[cause][days, turbine] for cause in CAUSES if cause != "unknown")
        losses += self._excluded[days, turbine]
        hours = np.nansum(1 - self._profiles.hourly["missing"][days, turbine], dtype=float)
        return 24 * float(np.nansum(self.produced[days, turbine] + losses)) / hours if hours else np.nan

    def add_to(self, case: Case, as_of: pd.Timestamp, window_days: int, own: FloatArray) -> None:
        """Bring an open alarm's loss up to this night. `own` is the MWh that belong to it on each day.

        `lost_mwh` is their sum since the alarm began, and `lost_value` takes each day at its own price.
        """
        assert case.began_at is not None and case.turbine_id is not None
        # Counting all its days again takes in late data. Only an alarm older than the hours is added to.
        is_covered = case.began_at >= as_of - window_days * DAY
        days = slice(*self._profiles.days.searchsorted([case.began_at if is_covered else as_of - DAY, as_of]))
        turbine = self._profiles.turbines.index(case.turbine_id)
        if np.isfinite(own[days]).any():
            daily, earlier = np.nan_to_num(own[days]), 0 if is_covered else case.lost_mwh or 0
            prices, currency = self._prices.in_one_currency(days, turbine)
            so_far = None if is_covered or case.currency not in (None, currency) else case.lost_value
            value = (earlier * prices[-1] if so_far is None else so_far) + daily @ prices
            case.lost_mwh = round(earlier + float(daily.sum()), 3)
            case.lost_value, case.currency = (
                (None, None) if np.isnan(value) else (round(float(value), 2), currency)
            )

    def table(self, cases: Sequence[Case], first: pd.Timestamp) -> pd.DataFrame:
        """Return the rows of `energy` from a day on.

        In MWh, possible = produced + the loss to each of `CAUSES`. Underperformance counts as a loss only on
        the days of an alarm on the rotor.
        """
        profiles = self._profiles
        in_alarm = np.zeros(profiles.daily["produced"].shape, bool)
        for case in cases:
            if case.kind == "alarm" and case.component == "rotor" and case.turbine_id in profiles.turbines:
                # The night that clears it has judged the day before, and found it sound.
                end = case.cleared_at - DAY if case.cleared_at else profiles.days[-1] + DAY
                days = slice(*profiles.days.searchsorted([case.began_at or case.raised_at, end]))
                in_alarm[days, profiles.turbines.index(case.turbine_id)] = True
        day, turbine = at = np.nonzero(
            np.isfinite(profiles.daily["produced"]) & (profiles.days >= first)[:, None]
        )
        lost = self.mwh | {"underperformance": self.mwh["underperformance"] * in_alarm}
        parts = {"produced_mwh": profiles.daily["produced"] / 1000} | {f"{n}_mwh": lost[n] for n in CAUSES}
        rows = pd.DataFrame({name: values[at].astype(float).round(3) for name, values in parts.items()})
        iced = profiles.daily["icing"][at].astype(float)
        return rows.assign(
            possible_mwh=rows.sum(axis=1).round(3),
            turbine_id=np.array(profiles.turbines, object)[turbine],
            day=profiles.days[day],
            stopped_hours=profiles.daily["stopped_hours"][at].astype(float).round(2),
            unknown_hours=profiles.hourly["missing"][at].astype(float).sum(axis=1).round(2),
            excluded_hours=np.nan_to_num(profiles.daily["excluded_hours"][at].astype(float)).round(2),
            ice_stop_share=(profiles.daily["ice_stop"][at] / np.where(iced > 0, iced, np.nan)).round(4),
            derated_in=[" ".join(map(str, np.flatnonzero(day))) for day in self._is_derated[at]],
            price_per_mwh=self._prices.per_mwh[at],
            currency=self._prices.currency[at],
        )


def from_first_change(rows: pd.DataFrame, counted: pd.DataFrame, new_from: pd.Timestamp) -> pd.DataFrame:
    """Return these rows of `energy` from `new_from`, or from an earlier day that is not as `counted`."""
    if counted.empty:
        return rows
    figures = [name for name in rows.columns if name.endswith(("_mwh", "_hours"))]
    before = rows[["turbine_id", "day"]].merge(counted, "left", on=["turbine_id", "day"])
    before = before.fillna({"excluded_hours": 0})  # which earlier releases did not count
    is_same = np.isclose(rows[figures].astype(float), before[figures].astype(float), 0, 1e-4, equal_nan=True)
    return rows[rows["day"] >= min([new_from, *rows["day"][~is_same.all(axis=1)].head(1)])]


def _shortfall_beyond_farm(short: FloatArray, partial: FloatArray) -> FloatArray:
    """Return what normal running lacked (kWh), less the share that the farm's other turbines did."""
    share = short / np.where(partial > 0, partial, np.nan)
    weather = np.column_stack(
        [robust.median(np.delete(share, turbine, axis=1), axis=1) for turbine in range(share.shape[1])]
    )
    return short - partial * np.clip(np.nan_to_num(weather), -c.SIGNIFICANT_LOSS, c.SIGNIFICANT_LOSS)


def _significant_shortfall(own: FloatArray, partial: FloatArray) -> FloatArray:
    week = [pd.DataFrame(v).rolling(WEEK, min_periods=1).sum().to_numpy() for v in (own, partial)]
    is_clear = (own > c.SIGNIFICANT_LOSS * partial) | (week[0] > c.SIGNIFICANT_LOSS / 2 * week[1])
    return np.maximum(own, 0) * is_clear
