import numpy as np

from rotorwatch import frames
from support.fleet import day, farm, raw_rows
from support.lakes import QUICK


def test_a_temperature_of_no_known_component_raises_an_alarm_and_a_regulated_one_nothing():
    rows = raw_rows(farm(3, 50)).rename(columns={"main_bearing_temp": "cable_temp"})
    rows = rows[["farm_id", "turbine_id", "ts", "wind_speed", "power", "ambient_temp", "cable_temp"]]
    is_hot = (rows["turbine_id"] == "T02") & (rows["ts"] >= day(44))
    rows = rows.assign(cable_temp=rows["cable_temp"] + np.where(is_hot, 25, 0), converter_water_temp=35.0)
    settings = [*QUICK, "rated_power_kw=2000", "channels.converter_water_temp.is_regulated=true"]
    result = frames.backtest(rows, day(40), day(50), overrides=settings)
    assert result.alarms[["turbine_id", "component", "signal"]].to_numpy().tolist() == [
        ["T02", "other", "cable_temp"]
    ]
    assert result.notices.empty
    last = result.turbine_health.query("day == day.max()").set_index("turbine_id")
    assert (last["status"]["T01"], last["watched"]["T01"]) == ("healthy", "converter,other")
