import json

import numpy as np
import pandas as pd

from rotorwatch.jobs.lake.profiles import PROFILE_TYPE, profile_of_json, profile_rows, read_profiles
from rotorwatch.jobs.lake.storage import collect
from rotorwatch.jobs.lake.tables.models import SCORES
from rotorwatch.jobs.lake.tables.profiles import PROFILES
from rotorwatch.udfs.detectors.power_curve.profile import DAILY, HOURLY, pack
from support.fleet import day
from support.lakes import rows


def test_a_day_reads_the_same_from_its_columns_and_from_an_earlier_releases_json(new_lake):
    hourly = {name: np.zeros((1, 24)) for name in HOURLY} | {"direction": np.full((1, 24), np.nan)}
    hourly["wind"][0, :2], hourly["held_loss"][0, 23] = (np.nan, 7.25), 0.125
    totals = dict.fromkeys(DAILY, 0.0) | {"rated_kw": 2000.0, "icing": 12.5}
    (profile,) = pack(hourly, {name: np.array([value]) for name, value in totals.items()})
    lists = {"wind": [None, 725, *[0] * 22], "power": [0] * 24, "expected": [0] * 24}
    text = json.dumps(totals | lists | {"held_loss": [*[0] * 23, 125]})
    lake, turbine = new_lake(), {"farm_id": "north", "turbine_id": "T01"}
    lake.append(SCORES, [turbine | {"day": day(0), "profile": text}, turbine | {"day": day(1)}])
    scored = pd.DataFrame([turbine | {"day": day(1), "profile": profile}, turbine | {"day": day(1)}])
    lake.append(
        PROFILES, profile_rows(lake.frame(scored, f"{SCORES.ddl('profile')}, profile {PROFILE_TYPE}")), 1
    )

    (stored,) = rows(lake, "profiles").to_dict("records")
    said = {name: value for name, value in stored.items() if isinstance(value, float) and value > 0}
    assert said == {"rated_power_kw": 2000, "icing_kwh": 12.5, "wind_01": 7.25, "held_loss_23": 0.125}
    assert collect(lake.read(PROFILES).where("wind_00 IS NULL").select("day"))["day"].tolist() == [day(1)]
    read = collect(read_profiles(lake, "farm_id = 'north'"))
    assert sorted(read["day"]) == [day(0), day(1)]
    np.testing.assert_array_equal(np.stack(read["profile"]), [profile, profile])
    np.testing.assert_array_equal(profile_of_json(text), profile)
