"""What each turbine's energy is worth on each day."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from ...core.arrays import FloatArray
from ..machines import Machine


class Prices:
    """`per_mwh` and `currency` are (days, turbines). The rows of `energy` that are `counted` keep theirs."""

    def __init__(
        self,
        farm_id: str,
        days: pd.DatetimeIndex,
        turbines: Sequence[str],
        machines: Sequence[Machine],
        counted: pd.DataFrame,
    ) -> None:
        dates, (month, months) = days.to_numpy("datetime64[D]"), pd.factorize(days.strftime("%Y-%m"))
        self._as_set = np.full((len(days), len(turbines)), np.nan)
        self._set_currency = np.full(self._as_set.shape, None, object)
        for turbine, machine in enumerate(machines):
            for since, tariff in machine.tariffs:
                held = dates >= np.datetime64(since)
                prices = np.array([tariff.price_at(farm_id, name) for name in months], float)
                self._as_set[held, turbine] = prices[month[held]]
                self._set_currency[held, turbine] = tariff.currency
        self.per_mwh, self.currency = self._as_set.copy(), self._set_currency.copy()
        if len(counted):
            day = days.get_indexer(pd.DatetimeIndex(counted["day"]))
            place = pd.Index(turbines).get_indexer(counted["turbine_id"])
            kept_until = np.array(
                [*(machine.repriced_from for machine in machines), date.min], "datetime64[D]"
            )
            kept = (day >= 0) & (dates[day] < kept_until[place])
            self.per_mwh[day[kept], place[kept]] = counted["price_per_mwh"].to_numpy(float)[kept]
            self.currency[day[kept], place[kept]] = counted["currency"].to_numpy(object)[kept]

    def in_one_currency(self, days: slice, turbine: int) -> tuple[FloatArray, str | None]:
        """Return these days' prices and today's currency. A day with none in it takes today's price."""
        last = days.stop - 1, turbine
        prices, currencies, currency = (
            self.per_mwh[days, turbine],
            self.currency[days, turbine],
            self._set_currency[last],
        )
        is_usable = np.isfinite(prices) & (pd.isna(currencies) | (currencies == currency))
        return np.where(is_usable, prices, self._as_set[last]), currency
