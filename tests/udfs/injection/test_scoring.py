import pandas as pd

from rotorwatch.udfs.injection.scoring import by_kind, unexplained, with_outcomes
from support.fleet import day

PLACE = {"farm_id": "a", "component": "gearbox"}
FAULTS = pd.DataFrame({"turbine_id": list("ABCDE"), "kind": [*["ramp"] * 4, "sensor_offset"]}).assign(
    **PLACE, started_at=day(10), ended_at=day(30), is_decoy=[False] * 4 + [True]
)
ALARMS = pd.DataFrame(
    [
        ("kept", "A", day(14), day(35)),
        ("dropped", "B", day(20), day(25)),
        ("too late", "C", day(30), pd.NaT),
        ("from before", "D", day(10), pd.NaT),
        ("fooled", "E", day(12), pd.NaT),
    ],
    columns=["alarm_id", "turbine_id", "raised_at", "cleared_at"],
).assign(**PLACE)


def test_a_fault_is_found_by_a_timely_alarm_and_kept_while_that_is_open():
    assert by_kind(with_outcomes(FAULTS, ALARMS)).to_numpy().tolist() == [
        ["ramp", 4, 2, 1, 7],
        ["sensor_offset (decoy)", 1, 1, 1, 2],
    ]
    assert not with_outcomes(FAULTS, ALARMS[:0])["is_kept"].any()


def test_only_alarms_that_a_made_up_fault_raised_are_spared_from_being_false():
    assert list(unexplained(ALARMS, FAULTS)["alarm_id"]) == ["from before", "fooled"]
