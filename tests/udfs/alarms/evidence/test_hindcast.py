import numpy as np
import pandas as pd
import pytest

from rotorwatch.udfs.alarms.evidence.hindcast import Hindcast, make_hindcast
from support.fleet import day
from support.residuals import GEARBOX, WINDINGS, Story


def hindcast(story, before):
    return make_hindcast("csem", story.records().scores.query("turbine_id == 'A' and n < @before and n != 9"))


def test_a_new_model_that_errs_differently_is_judged_by_its_own_past():
    story = Story(days=130).heat("A", GEARBOX, -4, 0, 120).heat("A", GEARBOX, 3, 120)
    assert len(story.cases(first=120)) == 1
    newer = hindcast(Story().heat("A", GEARBOX, 3, 0), 120).following(hindcast(story, 120))
    story.hindcasts["A", "csem"] = Hindcast.unpack(newer.pack(), day(120))
    assert story.cases(first=120) == []


def test_what_each_retraining_absorbs_adds_up_until_a_new_baseline():
    first, second, third = (hindcast(Story().heat("A", [*GEARBOX, *WINDINGS], -k, 0), 100) for k in (0, 2, 5))
    third = third.following(Hindcast.unpack(second.following(first).pack()))
    names = GEARBOX[0], WINDINGS[0], "nacelle_temp"
    assert [third.drift["high_load_residual"][name] for name in names] == [5, 5, 0]
    level = Hindcast(hindcast(Story(), 100).columns, third.drift).renewed(WINDINGS, day(50), 10, False)
    assert [level.drift["residual"][name] for name in names] == pytest.approx([5, 0, 0], abs=0.2)


@pytest.mark.parametrize(("most", "anchor"), [(10, 0), (np.inf, 15)])
def test_only_an_engineers_word_anchors_a_part_far_above_its_model(most, anchor):
    hot = hindcast(Story().heat("A", GEARBOX, 15, 50), 100)
    drift = hot.following(hot).renewed(GEARBOX, day(50), most, False).drift["residual"]
    assert -drift[GEARBOX[0]] == pytest.approx(anchor, abs=0.3)


def test_a_repair_that_names_no_component_moves_only_the_anchors_of_what_stepped():
    past = hindcast(Story().heat("A", GEARBOX, -6, 50).heat("A", WINDINGS, 3, 0), 100)
    drift = past.following(past).renewed([*GEARBOX, *WINDINGS], day(50), 10, True).drift["residual"]
    assert (drift[GEARBOX[0]], drift[WINDINGS[0]]) == pytest.approx((6, 0), abs=0.3)


def test_the_hindcast_of_an_earlier_release_is_read():
    old = Hindcast.unpack('{"first_day":"2024-01-01","residuals":{"gearbox_oil_temp":[150,null,-25]}}')
    expected = pd.DataFrame({"gearbox_oil_temp": [1.5, np.nan, -0.25]}, pd.date_range(day(0), periods=3))
    pd.testing.assert_frame_equal(old.columns["residual"], expected)
    assert old.drift == {}


def test_the_limits_are_wider_on_such_a_hindcast_since_its_days_were_not_held_out():
    story = Story(days=130)
    story.train(130)
    del story.hindcasts["A", "csem"].columns["standstill"]
    old, new = story.judge(130).turbine_health["caution"][:2]
    assert old / new == pytest.approx(1.5, abs=0.02)
