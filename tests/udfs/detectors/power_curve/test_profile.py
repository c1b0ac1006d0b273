import numpy as np
import pytest

from rotorwatch.udfs.detectors.power_curve.profile import DAILY, HOURLY, hourly_means, pack, unpack


@pytest.mark.parametrize("steps", [12, 24, 36, 96, 144, 1440])
def test_hourly_means_keep_the_days_mean_at_any_step(steps):
    values = np.random.default_rng(steps).random(3 * steps)
    np.testing.assert_allclose(hourly_means(values, steps).mean(axis=1), values.reshape(3, -1).mean(axis=1))


@pytest.mark.parametrize("seed", range(5))
def test_a_profile_comes_back_to_within_half_a_unit(seed):
    random = np.random.default_rng(seed)
    hourly = {name: random.random((4, 24)) * 300 * unit for name, unit in HOURLY.items()}
    hourly["wind"][random.random((4, 24)) < 0.3] = hourly["direction"][0] = np.nan
    hourly["held"][1] = 0
    daily = {name: random.normal(0, 1000, 4) for name in DAILY}
    hours, days = unpack(pack(hourly, daily))
    for name, unit in HOURLY.items():
        np.testing.assert_allclose(hours[name], hourly[name], atol=0.501 * unit)
    for name in DAILY:
        np.testing.assert_allclose(days[name], daily[name], atol=0.0053)
