import numpy as np
import pandas as pd

from rotorwatch.udfs.classification.episodes import DEVIATION_COLUMNS, SCORE_COLUMNS, flagged_days
from rotorwatch.udfs.core.channels import Glossary
from support.fleet import day

BEARING = "gearbox_bearing_temp"


def score(number, detector, signal, residual, is_abnormal=True, actual=60.0):
    return day(number), detector, signal, 3.0, 2.0, is_abnormal, actual, residual


def episode(scores, deviations=(), component="gearbox", most=30):
    frames = pd.DataFrame(scores, columns=SCORE_COLUMNS), pd.DataFrame(deviations, columns=DEVIATION_COLUMNS)
    return flagged_days(component, *frames, ["csem", "limits"], Glossary(), most)


def test_the_alarms_view_of_a_day_overrules_the_detectors():
    scores = [score(0, "csem", BEARING, 9), score(1, "csem", BEARING, 9, is_abnormal=False)]
    deviations = [(day(0), BEARING, 8.0, 7.5, 0.2), (day(1), BEARING, 8.0, 2.0, 2.4)]
    assert episode(scores, deviations).deviations[BEARING].tolist() == [6]


def test_before_the_first_night_the_latest_hot_and_abnormal_days_count():
    scores = [score(n, "csem", BEARING, kelvin) for n, kelvin in enumerate([3, 4, 5, -6])]
    assert episode([*scores, score(4, "csem", BEARING, 7, is_abnormal=False)], most=2).size.tolist() == [4, 5]


def test_other_components_and_detectors_with_no_vote_flag_nothing():
    assert not len(episode([score(0, "csem", "main_bearing_temp", 9), score(0, "cascaded_sae", BEARING, 9)]))
    assert not len(episode([]))


def test_deviations_are_in_kelvin_degrees_or_percent_by_the_best_detector():
    found = episode(
        [
            score(0, "limits", "yaw_error", -12, actual=-11),
            score(0, "combination", "power", -200, actual=800),
            score(0, "selected_inputs", "power", 0, actual=800),
            score(0, "combination", BEARING, 0.1),
            score(0, "csem", BEARING, 4),
            score(0, "cascaded_sae", "overall", np.nan, actual=np.nan),
        ],
        component="rotor",
    )
    assert found.deviations.iloc[0].to_dict() == {"power": -20, "yaw_error": -12, BEARING: 4}
    assert found.levels.iloc[0].to_dict() == {"power": 800, "yaw_error": -11, BEARING: 60, "overall": 1.5}
    assert found.size.tolist() == [12]


def test_measures_of_operation_are_signals_and_a_direction_counts_either_way():
    judged = [("rotor.direction", -20.0, 1.8), ("rotor.shortfall", 12.0, 1.5), ("rotor.wind", 9.0, np.nan)]
    found = episode(
        [score(0, "power_curve", "rotor.shortfall", -100, actual=700)],
        [(day(0), signal, value, 0.0, ratio) for signal, value, ratio in judged],
        component="rotor",
    )
    assert found.deviations.iloc[0].to_dict() == {"rotor.direction": 20, "rotor.shortfall": 12}
    assert round(found.strength, 6) == 0.8
