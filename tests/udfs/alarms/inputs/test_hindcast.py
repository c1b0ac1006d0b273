import numpy as np
import pandas as pd
import pytest

from rotorwatch.udfs.alarms.inputs.hindcast import Hindcast, make_hindcast
from rotorwatch.udfs.core.channels import Glossary
from support.fleet import day
from support.residuals import GEARBOX, WINDINGS, Story


def hindcast(story, before):
    return make_hindcast("csem", story.records().scores.query("turbine_id == 'A' and n < @before and n != 9"))


def test_a_new_model_that_errs_differently_is_judged_by_its_own_past():
    story = Story(days=130).heat("A", GEARBOX, -4, 0, 120).heat("A", GEARBOX, 3, 120)
    assert len(story.cases(first=120)) == 1
    story.hindcasts["A", "csem"] = Hindcast.unpack(hindcast(Story().heat("A", GEARBOX, 3, 0), 120).pack())
    assert story.cases(first=120) == []


def test_what_each_retraining_absorbs_adds_up_until_a_repair_forgives_it():
    first, second, third = (hindcast(Story().heat("A", [*GEARBOX, *WINDINGS], -k, 0), 100) for k in (0, 2, 5))
    second = Hindcast.unpack(second.following(first, [], Glossary()).pack())
    drift = third.following(second, ["generator"], Glossary()).drift["high_load_residual"]
    assert [drift[name] for name in (GEARBOX[0], WINDINGS[0], "nacelle_temp")] == [5, 0, 0]


def test_a_fall_fades_by_half_in_a_year():
    earlier = Hindcast(
        hindcast(Story(days=500), 100).columns, {"residual": {GEARBOX[0]: -8.0, GEARBOX[1]: 8.0}}
    )
    drift = hindcast(Story(days=500), 465).following(earlier, [], Glossary()).drift["residual"]
    assert [drift[name] for name in GEARBOX] == pytest.approx([-4, 8])


def test_the_hindcast_of_an_earlier_release_is_read():
    old = Hindcast.unpack('{"first_day":"2024-01-01","residuals":{"gearbox_oil_temp":[150,null,-25]}}')
    expected = pd.DataFrame({"gearbox_oil_temp": [1.5, np.nan, -0.25]}, pd.date_range(day(0), periods=3))
    pd.testing.assert_frame_equal(old.columns["residual"], expected)
    assert old.drift == {}
