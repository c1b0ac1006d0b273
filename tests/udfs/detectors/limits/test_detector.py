import numpy as np
import pytest

from rotorwatch.udfs.core.errors import InputError
from support.detectors import changed, detector, of
from support.fleet import farm, screened


@pytest.fixture(scope="module")
def data():
    return screened(farm(turbines=1, days=30))


def test_given_bounds_apply_to_any_channel(data):
    limits = detector("limits", "bounds.grid_frequency=[49, 51]")
    model = limits.fit(changed(data, grid_frequency=50.0))
    for hertz, is_abnormal in ((50.9, False), (48.9, True)):
        scores = of(limits.score(model, changed(data, grid_frequency=hertz)), "grid_frequency")
        assert set(scores["is_abnormal"]) == {is_abnormal}


def test_the_pitch_error_is_the_angle_less_its_set_point(data):
    model = detector("limits").fit(changed(data, pitch_setpoint=data.frame["pitch_angle"]))
    lagging = changed(data, pitch_setpoint=data.frame["pitch_angle"] - 3)
    scores = of(detector("limits").score(model, lagging), "pitch_error")
    np.testing.assert_allclose(scores["residual"], 3, atol=1e-4)
    assert scores["is_abnormal"].all()


def test_bounds_the_wrong_way_round_are_refused():
    with pytest.raises(InputError, match="give the low limit"):
        detector("limits", "bounds.yaw_error=[5, -5]")
