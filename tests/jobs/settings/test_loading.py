import subprocess
import sys

import pytest

from rotorwatch import InputError
from rotorwatch.jobs.cli import app
from rotorwatch.jobs.settings import load_settings, setting_fields


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("alarms.sensitivty=2", "Did you mean alarms.sensitivity?"),
        ("sensitivity=2", "Did you mean alarms.sensitivity?"),
        ("training.days=soon", "Setting training.days: Input should be a valid integer"),
        ("training.days=1", "greater than or equal to 2"),
        ("detectors=csem", "such as [a, b]"),
        ("detectors=[lstm]", 'there is no detector "lstm"'),
        ("alarms.voters=[lstm]", 'there is no detector "lstm"'),
        ("training.days", "Write it as key=value"),
    ],
)
def test_a_wrong_setting_is_explained(override, message):
    with pytest.raises(InputError) as refusal:
        load_settings(overrides=[override])
    assert message in str(refusal.value)


def test_later_configs_win_and_set_wins_over_all(tmp_path):
    (tmp_path / "mine.yaml").write_text("farm: 007\ntraining: {days: 90, seed: 3}\n")
    settings = load_settings(["edp", tmp_path / "mine.yaml"], ["training.days=60", "spark.conf.spark.a.b=1"])
    assert (settings.farm, settings.rated_power_kw) == ("007", 2000)
    assert (settings.training.days, settings.training.seed) == (60, 3)
    assert settings.spark.conf == {"spark.a.b": "1"}


def test_an_unknown_config_lists_the_presets():
    with pytest.raises(InputError, match=r"Presets: .*edp"):
        load_settings(["epd"])


def test_the_edp_preset_holds_names_and_ratings_only():
    assert load_settings(["edp"]).model_fields_set == {"farm", "rated_power_kw", "cut_in_speed", "columns"}


def test_no_two_settings_share_a_key():
    keys = [key for key, _ in setting_fields()]
    assert "alarms.sensitivity" in keys
    assert len(keys) == len(set(keys))


@pytest.mark.parametrize("command", [entry.callback.__name__ for entry in app.registered_commands])
def test_every_command_has_help(cli, command):
    code, out, _ = cli(command, "--help")
    assert code == 0
    assert "--config" in out


def test_a_settings_error_exits_with_2_and_imports_neither_spark_nor_torch():
    command = [sys.executable, "-X", "importtime", "-m", "rotorwatch", "nightly", "--set", "trainng.days=3"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert done.stderr.endswith("Did you mean training?\n")
    assert "pyspark" not in done.stderr
    assert "torch" not in done.stderr
