import numpy as np
import pytest

from support.detectors import changed, detector, of
from support.fleet import day, farm, screened

SIGNAL = "generator_bearing_temp"


@pytest.fixture(scope="module")
def data():
    return screened(farm(turbines=1, days=56))


@pytest.fixture(scope="module")
def model(data):
    return detector("cascaded_sae").fit(data.between(None, day(50)))


def heated(model, data, rows=True):
    hot = changed(data, **{SIGNAL: data.frame[SIGNAL] + 30 * rows})
    return detector("cascaded_sae").score(model, hot.between(day(49), None))


def test_the_first_autoencoders_error_is_one_more_input_of_the_second(model):
    assert model.arrays["first/0.weight"].shape[1] == model.metrics["overall"]["products"] > 0
    assert model.arrays["second/0.weight"].shape[1] == len(model.inputs["overall"]) + 1


def test_the_single_autoencoder_reads_the_signals_alone_and_finds_the_fault(data):
    single = detector("cascaded_sae", "cascade=false").fit(data.between(None, day(50)))
    assert not single.group("first")
    assert single.arrays["second/0.weight"].shape[1] == len(single.inputs["overall"])
    assert of(heated(single, data), SIGNAL)["is_abnormal"].all()


def test_the_shares_of_the_error_sum_to_one_and_blame_the_hot_signal(model, data):
    scores = heated(model, data).query("signal != 'overall'")
    shares = scores.pivot(index="day", columns="signal", values="share")
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    assert set(shares.idxmax(axis=1)) == {SIGNAL}
    assert set(scores.query("is_abnormal")["signal"]) == {SIGNAL}


def test_a_spike_is_counted_but_is_not_abnormal(model, data):
    overall = of(heated(model, data, np.arange(len(data.frame)) % 12 < 4), "overall")
    assert (overall["exceedances"] >= 5).all()
    assert not overall["is_abnormal"].any()


def test_the_margin_multiplies_the_threshold(data):
    low, high = (
        detector("cascaded_sae", "updates=5", f"margin={margin}").fit(data).thresholds["overall"]["error"]
        for margin in (1, 2)
    )
    assert high == pytest.approx(2 * low)
