import pandas as pd
import pytest

from rotorwatch import InputError
from rotorwatch.jobs.planning.failures import FarmsFailed, as_one, farm_at_fault
from rotorwatch.jobs.planning.roster import farm_roster
from rotorwatch.jobs.planning.runs import Run
from rotorwatch.jobs.spark.grouping import map_groups

FARMS = ["sound", 'it\'s "风"']


@pytest.mark.parametrize(("raised", "reported"), [(ValueError, FarmsFailed), (InputError, InputError)])
def test_an_error_on_an_executor_is_traced_to_its_farm(new_lake, raised, reported):
    def work(group):
        if group.info["farm_id"] != "sound":
            raise raised("the cause")
        return pd.DataFrame()

    roster = farm_roster(lake := new_lake(), FARMS)
    with pytest.raises(Exception, match="the cause") as caught, Run(lake, "nightly").stage("alarms", None):
        map_groups(roster, 2, roster.select("farm_id"), {}, work, "farm_id string", per_task=2).collect()
    assert farm_at_fault(caught.value, FARMS) == FARMS[1]
    assert farm_at_fault(caught.value, FARMS[:1]) is None
    error = as_one({FARMS[1]: caught.value})
    assert type(error) is reported
    assert str(error).startswith(f"The night failed for {FARMS[1]}: ") and str(error).endswith("the cause")
