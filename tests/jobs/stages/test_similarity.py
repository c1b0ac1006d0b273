import pandas as pd
import pytest

from rotorwatch.jobs.nightly import nightly
from support.fleet import day, farm, raw_rows
from support.lakes import rows
from support.story import load

PAIR = ["turbine_id", "neighbour_id"]


@pytest.mark.slow
@pytest.mark.long
def test_a_large_farm_keeps_its_nearest_and_is_compared_again_when_more_are_asked_for(new_lake, copy_of):
    lake = new_lake("detectors=[power_curve]", "training.min_days=2", "rated_power_kw=2000")
    load(lake, raw_rows(farm(23, 6)))
    wider = copy_of(lake, "similarity.neighbours=30")
    for one in (lake, wider):
        nightly(one, day(4))
    every = rows(wider, "similarity")
    assert len(every[PAIR].drop_duplicates()) == 23 * 22
    nearest = every[every["neighbour_rank"] <= 20].reset_index(drop=True)
    pd.testing.assert_frame_equal(rows(lake, "similarity"), nearest)
    variables = rows(wider, "similarity_variables").merge(nearest[PAIR].drop_duplicates())
    pd.testing.assert_frame_equal(rows(lake, "similarity_variables"), variables)

    raised = copy_of(lake, "similarity.neighbours=30")
    compared = ["similarity" in {s["stage"] for s in nightly(raised, day(night)).stages} for night in (5, 6)]
    assert compared == [True, False]
    assert len(rows(raised, "similarity")[PAIR].drop_duplicates()) == 23 * 22
