import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.udfs.core import robust


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@given(st.integers(0, 10**6), st.integers(0, 2), st.floats(0, 1), st.floats(0, 1))
def test_quantiles_and_means_equal_numpys(seed, axis, level, missing):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=rng.integers(1, 7, 3))
    values[rng.random(values.shape) < missing] = np.nan
    expected = np.nanquantile(values, level, axis)
    np.testing.assert_allclose(robust.quantiles(values, (level,), axis)[0], expected, atol=1e-12)
    np.testing.assert_allclose(robust.mean(values, axis), np.nanmean(values, axis), atol=1e-12)


@pytest.mark.filterwarnings("ignore:All-NaN slice")
@given(st.integers(1, 8), st.integers(0, 1000))
def test_the_median_of_a_few_layers_is_numpys(count, seed):
    random = np.random.default_rng(seed)
    layers = np.where(random.random((count, 6, 7)) < 0.4, np.nan, random.normal(size=(count, 6, 7)))
    np.testing.assert_allclose(robust.median_of_few(list(layers)), np.nanmedian(layers, axis=0))
