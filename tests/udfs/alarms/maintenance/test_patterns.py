"""Which checklist an alarm gets."""

import pytest

from rotorwatch.jobs.settings import load_settings
from rotorwatch.udfs.alarms.maintenance.patterns import nearest_entry
from rotorwatch.udfs.core.channels import Glossary
from rotorwatch.udfs.core.faults import shipped_faults
from support.residuals import GEARBOX, WINDINGS, Story


@pytest.mark.parametrize(
    ("hot", "pattern"),
    [
        (WINDINGS[2:], "generator_phase_imbalance"),
        (WINDINGS, "generator_cooling"),
        (GEARBOX[:1], "gearbox_bearing_wear"),
        (GEARBOX, "gearbox_cooling"),
    ],
)
def test_the_pattern_follows_which_sensors_are_hot(hot, pattern):
    (case,) = Story(days=130).heat("A", hot, 9, 115, calm=0.5).judged_cases(128)
    assert case.pattern == pattern


@pytest.mark.parametrize(
    ("component", "signal", "pattern"),
    [
        ("generator", "generator_bearing_2_temp", "generator_bearing_wear"),
        ("rotor", "rotor.derating", "derating"),
        ("rotor", "rotor.shortfall", "power_loss"),
        ("gearbox", "gearbox.codes", "repeated_codes"),
        ("converter", "converter_board_temp", "converter_fault"),
        ("yaw", "yaw_motor_temp", "other_fault"),
    ],
)
def test_every_alarm_finds_a_checklist(component, signal, pattern):
    assert nearest_entry(component, signal, {signal: 1.0}, shipped_faults(), Glossary({})) == pattern


def test_a_users_catalogue_replaces_the_shipped_one(tmp_path):
    (tmp_path / "ours.yaml").write_text(
        "faults:\n  ours: {component: gearbox, title: Hot, checks: [Ring us]}\n"
    )
    catalogue = load_settings([str(tmp_path / "ours.yaml")]).catalogue
    story = Story(days=130).heat("A", GEARBOX, 9, 115).heat("B", WINDINGS, 9, 115)
    assert {c.turbine_id: c.pattern for c in story.judged_cases(128, catalogue=catalogue)} == {
        "A": "ours",
        "B": None,
    }
