import numpy as np
import pandas as pd
import pytest

from rotorwatch.udfs.tasks.comparing import nearest_pairs

SETS = {"one": ["a", "b", "c"], "other": ["d", "e", "f"]}


def test_the_nearest_by_mean_gamma_are_kept_with_ties_by_id_and_no_gamma_last():
    # With one TSS for all of a set's variables, gamma is its square.
    tss = {"silent": (np.nan, np.nan), "lopsided": (0.9, 0.1), "twin 2": (0.7, 0.7), "twin 1": (0.7, 0.7)}
    rows = pd.DataFrame(
        {"turbine_id": "T", "neighbour_id": neighbour, "variable": name, "tss": value, "overlap": 9}
        for neighbour, values in tss.items()
        for value, names in zip(values, SETS.values(), strict=True)
        for name in names
    )
    kept = nearest_pairs(rows, SETS, 3).sort_values(["neighbour_rank", "variable_set"])
    assert list(kept["neighbour_id"].unique()) == ["twin 1", "twin 2", "lopsided"]
    assert list(kept["neighbour_rank"]) == [1, 1, 2, 2, 3, 3]
    assert list(kept["gamma"]) == pytest.approx([0.49] * 4 + [0.81, 0.01])
