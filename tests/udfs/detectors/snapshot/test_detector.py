import pytest

from rotorwatch.udfs.core.errors import CannotRun
from rotorwatch.udfs.detectors.base import Peer
from support.detectors import changed, detector, train
from support.fleet import day, farm, screened, screened_farm

SIGNAL = "gearbox_bearing_temp"


def snapshot(*overrides):
    return detector("snapshot", f"signals=[{SIGNAL}]", *overrides)


@pytest.fixture(scope="module")
def data():
    return screened_farm(farm(turbines=3, days=50))


@pytest.fixture(scope="module")
def peers(data):
    return [Peer(name, snapshot().fit(data[name].between(None, day(30)))) for name in ("T02", "T03")]


def test_the_note_says_which_month_is_the_reference():
    year = screened(farm(turbines=1, days=380))
    scores = snapshot().score(train(snapshot(), year.between(None, day(60))), year.between(day(60), None))
    notes = scores.set_index("day")["note"]
    first, second = (f"{day(start):%F} to {day(start + 29):%F}; specific training" for start in (0, 30))
    assert notes.iloc[0] == f"Against the healthy month nearest in season, {second}"
    assert notes.iloc[-1] == f"Against the same month a year before, {first}"


@pytest.mark.parametrize("regime", ["specific", "generic"])
@pytest.mark.parametrize("kind", ["forest", "svm", "envelope"])
def test_each_model_and_regime_tells_a_hot_month_from_a_healthy_one(data, peers, kind, regime):
    method, own = snapshot(f"model={kind}", f"regime={regime}", "trees=30"), data["T01"]
    model, later = train(method, own.between(None, day(30)), peers), own.between(day(29), None)
    healthy, hot = (method.score(model, changed(later, **{SIGNAL: later.frame[SIGNAL] + k})) for k in (0, 30))
    assert not healthy["is_abnormal"].any()
    assert hot["score"].iloc[-1] > healthy["score"].iloc[-1] + 0.2
    assert hot["note"].iloc[0].endswith("on T02, T03" if regime == "generic" else "specific training")


def test_a_verdict_waits_for_a_week_of_days(data):
    own = data["T01"]
    hot = changed(own, **{SIGNAL: own.frame[SIGNAL] + 30}).between(day(29), day(40))
    scores = snapshot().score(train(snapshot(), own.between(None, day(30))), hot)
    assert scores["is_abnormal"].tolist() == [False] * 6 + [True] * 4


def test_a_young_turbine_falls_back_on_generic_training(data, peers):
    young = data["T01"].between(day(20), day(30))
    assert snapshot().combine(None, peers, young).details["months"][SIGNAL][0]["lenders"] == ["T02", "T03"]
    with pytest.raises(CannotRun, match="21 are needed"):
        snapshot().combine(None, [], young)
