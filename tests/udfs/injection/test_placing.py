from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from rotorwatch.udfs.core.channels import Glossary
from rotorwatch.udfs.core.turbine import DAY, Turbine
from rotorwatch.udfs.injection.kinds import KINDS
from rotorwatch.udfs.injection.placing import Injection, channels_seen
from rotorwatch.udfs.simulation import Fleet, signals

FLEET = Fleet(turbines=1, days=400)
ROWS = signals(FLEET, FLEET.member(0))
TURBINE = Turbine("farm", "T1", rated_power_kw=2000)
PERIOD = FLEET.day(30), FLEET.day(390)
NO_LOG = pd.DataFrame({"turbine_id": [], "component": [], "started_at": pd.DatetimeIndex([], tz="UTC")})


def injected(seed, rows=ROWS, log=NO_LOG):
    injection = Injection(PERIOD, seed, Glossary())
    faults = injection.draw("farm", channels_seen(rows, TURBINE), log)
    return injection.apply(rows, TURBINE, faults), faults


@pytest.fixture(scope="module")
def examples():
    """For each kind, a fault, and its rows before and after."""
    found = {}
    for seed in range(10):
        rows, faults = injected(seed)
        for fault in faults.itertuples():
            during = rows["ts"].between(fault.started_at, fault.ended_at, inclusive="left")
            found[fault.kind] = (
                fault,
                ROWS[during.to_numpy()].reset_index(drop=True),
                rows[during].reset_index(drop=True),
            )
    assert set(found) == set(KINDS)
    return found


@pytest.mark.parametrize("seed", range(5))
def test_faults_lie_apart_within_the_period_and_change_nothing_else(seed):
    before = ROWS.copy()
    rows, faults = injected(seed)
    pd.testing.assert_frame_equal(ROWS, before)
    assert PERIOD[0] <= faults["started_at"].min() and faults["ended_at"].max() <= PERIOD[1]
    assert all(b.started_at - a.ended_at >= 21 * DAY for a, b in pairwise(faults.itertuples()))
    during = [rows["ts"].between(f.started_at, f.ended_at, inclusive="left") for f in faults.itertuples()]
    outside = ~np.any(during, axis=0)
    assert np.array_equal(rows.drop(columns="ts")[outside], ROWS.drop(columns="ts")[outside], equal_nan=True)
    assert rows.isna().sum().equals(ROWS.isna().sum()[rows.columns])
    pd.testing.assert_frame_equal(injected(seed, ROWS[::-1])[0], rows)


def test_each_kind_has_the_size_that_it_states(examples):
    def change(kind):
        fault, before, after = examples[kind]
        name = fault.signals.split(",")[0]
        return fault.size, before["power"] / 2000, after[name] - before[name], after[name] / before[name]

    size, load, added, _ = change("seizing")
    assert added[load > 0.2].median() == pytest.approx(size, rel=0.02)
    size, load, added, _ = change("high_load")
    assert added[load > 0.9].median() > 0.8 * size and added[load < 0.2].median() < 0.1 * size
    size, _, added, _ = change("bursts")
    assert 0.04 < (added > size / 2).mean() < 0.13
    size, _, added, _ = change("creep")
    assert added[:1000].max() < 0.1 * size and 0.9 * size < added[-1000:].max() <= size
    size, load, _, ratio = change("power_loss")
    assert (
        np.allclose(ratio[load.between(0.1, 0.8)], 1 - size / 100, atol=1e-4)
        and (ratio[load >= 1] == 1).all()
    )
    fault, _, after = examples["derating"]
    assert after["power"].max() == pytest.approx(20 * fault.size)
    size, _, added, _ = change("misalignment")
    assert np.allclose(added.dropna() % 360, size, atol=1e-3)


def test_no_fault_goes_where_it_could_not_be_seen_or_near_a_real_failure():
    rows = ROWS[(ROWS["ts"] < FLEET.day(100)) | (ROWS["ts"] >= FLEET.day(200))]
    rows = rows[["ts", "wind_speed", "power", "gearbox_oil_temp"]].assign(main_bearing_temp=np.nan)
    log = pd.DataFrame({"turbine_id": ["T1"], "component": ["gearbox"], "started_at": [FLEET.day(300)]})
    faults = pd.concat(injected(seed, rows, log)[1] for seed in range(8))
    assert set(faults["component"]) == {"rotor", "gearbox"}
    assert not faults["started_at"].between(FLEET.day(100), FLEET.day(170)).any()
    assert (
        not faults.query("component == 'gearbox'")["ended_at"].between(FLEET.day(241), FLEET.day(360)).any()
    )


@pytest.mark.parametrize(("turbines", "most"), [(3, 1), (4, 1), (9, 2)])
def test_a_quarter_of_a_farm_at_most_has_one_component_at_fault(turbines, most):
    own = channels_seen(ROWS[["ts", "wind_speed", "power"]], TURBINE)
    seen, injection = (
        pd.concat(own.assign(turbine_id=f"T{n}") for n in range(turbines)),
        Injection(PERIOD, 1, Glossary()),
    )
    faults = injection.draw("farm", seen, NO_LOG)
    at_once = [((faults["started_at"] <= t) & (t < faults["ended_at"])).sum() for t in faults["started_at"]]
    assert max(at_once) == most
    assert faults["turbine_id"].nunique() > turbines / 2
    pd.testing.assert_frame_equal(injection.draw("farm", seen[::-1], NO_LOG), faults)


@pytest.mark.parametrize("rows", [ROWS[:0], ROWS.drop(columns="power"), ROWS.assign(power=0.0)])
def test_a_turbine_that_never_produces_gets_no_fault(rows):
    after, faults = injected(1, rows)
    assert (len(after), len(faults)) == (len(rows), 0)
