import pytest

from rotorwatch import ingest
from rotorwatch.jobs.ingest.store import write_scada
from rotorwatch.jobs.removal import Scope, plan_removal
from support.exports import signals, write
from support.lakes import rows

HEADER = "StationId,TimeStamp,wtc_ActPower_mean,wtc_GeOilTmp_mean,wtc_GenBeGTm_mean"


@pytest.mark.slow
def test_a_released_lakes_channel_keeps_its_name_until_it_is_removed(new_lake, cli, tmp_path):
    lake = new_lake("farm=hill")
    old = signals(["5001"]).drop(columns=["wind_speed", "ambient_temp", "gearbox_oil_temp"])
    schema = "farm_id string, turbine_id string, ts timestamp, power float, wtc_ge_oil_temp float"
    write_scada(lake, lake.frame(old.assign(farm_id="hill", wtc_ge_oil_temp=50.0), schema))
    export = write(tmp_path, HEADER, "5001,2021-03-15 00:00,800,55,45")

    code, config, _ = cli("init", "--lake", lake.root, "--farm", "hill", export)
    assert code == 0 and "  wtc_ge_oil_temp: wtc_GeOilTmp_mean" in config
    for _ in range(2):
        said = "\n".join(ingest(lake, export).warnings())
        assert (
            "To make it gearbox_oil_temp, run `rotorwatch remove --farm FARM --channel wtc_ge_oil_temp`"
            in said
        )
    assert "hill has no wind speed" in said and "no outdoor temperature" in said and "no power" not in said
    scada = rows(lake, "scada")
    assert scada["wtc_ge_oil_temp"].count() == 13 and scada["generator_bearing_temp"].count() == 1
    assert "gearbox_oil_temp" not in scada

    plan_removal(lake, Scope("hill", channels=("wtc_ge_oil_temp",))).carry_out()
    ingest(lake, export)
    assert rows(lake, "scada").filter(like="oil").count().to_dict() == {
        "wtc_ge_oil_temp": 0,
        "gearbox_oil_temp": 1,
    }
