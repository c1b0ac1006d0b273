import numpy as np
import pytest

from rotorwatch.udfs.detectors import daily


def test_entropy_counts_residuals_in_bins_of_one_kelvin():
    days = np.array([[0.1, 0.9, 0.5, 0.2], [-0.5, 0.5, 1.5, 2.5], [3.1, 3.2, -7, np.nan], [np.nan] * 4])
    np.testing.assert_allclose(daily.binned_entropy(days, 1), [0, np.log(4), 0.636514, np.nan], atol=1e-6)


@pytest.mark.parametrize(("rows", "rms"), [(18, 2), (17, np.nan)])
def test_a_day_needs_three_hours_of_rows(rows, rms):
    values = np.where(np.arange(144) < rows, -2.0, np.nan)
    np.testing.assert_array_equal(daily.rms(daily.by_day(values, 144)), [rms])
