import pytest

from rotorwatch.udfs.core.channels import ChannelSettings, Glossary


@pytest.mark.parametrize(
    ("name", "changes", "component"),
    [
        ("gearbox_planet_temp", {}, "gearbox"),
        ("pitch_motor_1_temp", {}, "rotor"),
        ("wtc_ge_oil_temp", {}, "other"),
        ("brake_disc", {"unit": "°C"}, "other"),
        ("brake_disc_temp", {"component": "brake"}, "brake"),
        ("busbar_temp", {"is_air": False}, "other"),
        ("tower_base_2_temp", {}, None),
        ("nacelle_temp", {"high": 80}, None),
        ("cellar_temp", {"is_air": True}, None),
    ],
)
def test_every_temperature_is_monitored_unless_it_is_known_to_be_air(name, changes, component):
    glossary = Glossary({name: ChannelSettings(**changes)} if changes else {})
    assert glossary[name].component == component
    assert glossary.monitored([name]) == [name] * bool(component)
