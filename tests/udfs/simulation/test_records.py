from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rotorwatch.udfs.core.channels import KNOWN_CHANNELS
from rotorwatch.udfs.core.errors import InputError
from rotorwatch.udfs.screening.flags import screen
from rotorwatch.udfs.similarity.tss import time_series_similarity
from rotorwatch.udfs.simulation import CHANNELS, FAULT_KINDS, logged_events, signals, truth
from rotorwatch.udfs.simulation.weather import site
from support.fleet import day, disturbance, farm, fault, raw_rows, screened, turbine


def rows_of(fleet, turbine_id="T01", farm_id="sim01"):
    return signals(fleet, turbine(fleet, turbine_id, farm_id)).set_index("ts")


def by_turbine(fleet, channel):
    return raw_rows(fleet).pivot(index="ts", columns=["farm_id", "turbine_id"], values=channel)


def span(rows, first_day, end_day):
    return rows[(rows.index >= day(first_day)) & (rows.index < day(end_day))]


@pytest.fixture(scope="module")
def year():
    return rows_of(farm(days=366))


def test_a_turbine_alone_has_the_rows_that_it_has_in_its_fleet():
    fleet = farm(8, 10, farms=2, faults_per_year=8, healthy_days=0)
    together = raw_rows(fleet).query("farm_id == 'sim02' and turbine_id == 'T03'").set_index("ts")
    site.cache_clear()
    assert rows_of(replace(fleet), "T03", "sim02").equals(together[list(CHANNELS)])


def test_another_seed_gives_other_weather():
    first, second = (rows_of(farm(days=5, seed=seed, interruptions=False)) for seed in (0, 1))
    assert (first["wind_speed"] - second["wind_speed"]).abs().mean() > 1


@pytest.mark.parametrize("minutes", [1, 7, 10, 15])
def test_a_longer_run_begins_with_the_rows_and_log_of_a_shorter_one(minutes):
    short = farm(2, 71, interval_seconds=60 * minutes, faults_per_year=8, healthy_days=0)
    long = replace(short, days=100)
    assert span(rows_of(long), 0, 71).equals(rows_of(short))
    assert rows_of(short).index.to_series().diff().min() == pd.Timedelta(minutes=minutes)
    log = logged_events(long)
    assert len(logged_events(short)) > 0
    assert log[log["started_at"] < day(71)].reset_index(drop=True).equals(logged_events(short))


def test_the_interval_leaves_the_daily_picture_alone():
    fast, slow = (rows_of(farm(days=20, interval_seconds=s)).resample("D").mean() for s in (60, 900))
    gap = (fast - slow).abs().mean()
    assert gap["wind_speed"] < 0.4
    assert gap["main_bearing_temp"] < 0.6


def test_a_healthy_year_has_every_ordinary_interruption_and_no_impossible_value(year):
    flags = screen(year.reset_index(), turbine(farm()), (day(0), day(366)))
    share = {reason: rows.mean() for reason, rows in (flags.row_flags | flags.value_flags).items()}
    assert {reason for reason in share if share[reason]} == {"gap", "low_wind", "stop", "curtailment"}
    assert 0.75 < flags.data.usable.mean() < 0.92
    assert set(year.columns) <= set(KNOWN_CHANNELS)
    assert year.notna().all().all()
    assert (year.dtypes == np.float32).all()


def test_summers_and_afternoons_are_warm_and_winters_windy(year):
    months = year.groupby(year.index.month).mean()
    winter, summer = months.loc[[12, 1, 2]].mean(), months.loc[[6, 7, 8]].mean()
    assert summer["ambient_temp"] > winter["ambient_temp"] + 6
    assert winter["wind_speed"] > summer["wind_speed"]
    assert year["ambient_temp"].groupby(year.index.hour).mean().idxmax() in (14, 15)


def test_power_follows_the_wind_up_to_its_rating_and_then_the_blades_pitch(year):
    curve = year.groupby(year["wind_speed"].round()).median()
    assert curve.loc[2, "power"] < 0
    assert 7 < curve.loc[10, "power"] / curve.loc[5, "power"] < 11
    assert curve.loc[16, "power"] == pytest.approx(2000, abs=5)
    assert curve.loc[8, "pitch_angle"] < 0 < 8 < curve.loc[16, "pitch_angle"]
    assert curve.loc[5, "rotor_speed"] < curve.loc[8, "rotor_speed"] < curve.loc[16, "rotor_speed"]


def test_voltages_and_currents_multiply_to_the_power(year):
    loaded = year[year["power"] > 500]
    kilowatts = sum(loaded[f"voltage_{n}"] * loaded[f"current_{n}"] for n in "123") / 1000
    assert np.allclose(kilowatts, loaded["power"], rtol=0.04)


def test_temperatures_trail_the_load(year):
    def best_delay(name):
        change, load = year[name].diff(6), year["power"].diff(6)
        return max(range(-6, 12), key=lambda steps: change.corr(load.shift(steps)))

    assert best_delay("generator_winding_1_temp") >= 1
    assert best_delay("transformer_winding_1_temp") >= 1


def test_weather_and_load_leave_a_daily_scatter_of_under_a_kelvin(year):
    load = year["power"] / 2000
    drivers = pd.concat([load, load**2, year["rotor_speed"], year["ambient_temp"]], axis=1)
    inputs = np.column_stack([np.ones(len(year)), *(drivers.ewm(span=n).mean() for n in (2, 6, 18, 54))])
    target = year["gearbox_bearing_temp"]
    residual = target - inputs @ np.linalg.lstsq(inputs, target, rcond=None)[0]
    assert 0.4 < residual.resample("D").mean().std() < 1


def test_a_farm_shares_its_weather_and_its_turbines_keep_their_offsets():
    fleet = farm(8, 60, farms=2, interruptions=False)
    agreement = by_turbine(fleet, "wind_speed").corr()["sim01", "T01"]
    assert agreement["sim01"].min() > 0.9
    assert agreement["sim02"].abs().max() < 0.5
    assert by_turbine(fleet, "main_bearing_temp")["sim01"].mean().std() > 0.5


@pytest.mark.parametrize("seed", range(3))
def test_near_turbines_are_more_similar(seed):
    wind = by_turbine(farm(6, 60, seed=seed), "wind_speed")
    similarity, _ = time_series_similarity(wind.to_numpy().T)
    assert similarity[0, 1] > similarity[0, 3] > similarity[0, 5]


def test_the_downwind_turbine_of_a_pair_gets_less_wind():
    fleet = farm(2, 366, interruptions=False)
    southern, northern = rows_of(fleet, "T01"), rows_of(fleet, "T02")
    ratio = (northern["wind_speed"] / southern["wind_speed"])[southern["wind_speed"].between(5, 10)]
    sector = ratio.groupby((southern["wind_direction"] + 15) // 30 * 30 % 360).median()
    assert sector[180] < sector[270] - 0.03
    assert sector[0] > sector[270] + 0.03


SYMPTOMS = {
    "gearbox_bearing_wear": ("gearbox_bearing_temp", 10),
    "gearbox_cooling": ("gearbox_oil_temp", 10),
    "generator_bearing_wear": ("generator_bearing_temp", 14),
    "generator_phase_imbalance": ("current_1", 20),
    "generator_cooling": ("generator_winding_3_temp", 14),
    "transformer_cooling": ("transformer_winding_1_temp", 14),
    "hydraulic_leak": ("hydraulic_pressure", -30),
    "hydraulic_overheating": ("hydraulic_oil_temp", 10),
    "main_bearing_wear": ("main_bearing_temp", 7),
    "yaw_misalignment": ("yaw_error", 15),
    "power_loss": ("power", -50),
    "vane_offset": ("power", -40),
    "derating": ("power", -100),
    "pitch_offset": ("pitch_angle", 3),
    "current_imbalance": ("current_1", 20),
    "frequent_stops": ("power", -25),
}


@pytest.mark.parametrize("kind", FAULT_KINDS)
def test_a_fault_grows_stops_the_turbine_and_is_repaired(kind):
    healthy = farm(2, 60, interruptions=False)
    faulty = replace(healthy, faults=(fault("T01", kind, 10, 45),))
    change = rows_of(faulty) - rows_of(healthy)
    channel, least = SYMPTOMS[kind]
    share = change[channel][rows_of(healthy)["power"] > 100] / least
    assert not span(change, 0, 10).any().any()
    assert 0 < span(share, 10, 17).mean() < 0.5
    assert span(share, 41, 45).mean() > 1
    assert (span(rows_of(faulty), 45, 47)["power"] < 5).all()
    assert span(change, 49, 60).abs().max().max() < 0.02
    assert rows_of(faulty, "T02").equals(rows_of(healthy, "T02"))
    log = logged_events(faulty)[["kind", "started_at", "fault_class"]]
    assert log.to_numpy().tolist() == [["failure", day(45), kind], ["repair", day(47), None]]


@pytest.mark.parametrize("kind", ["yaw_misalignment", "power_loss"])
def test_lost_power_is_not_screened_out_as_curtailment(kind):
    healthy = farm(1, 30, interruptions=False)
    faulty = replace(healthy, faults=(fault("T01", kind, 0, 40, size=1.5, growth=0),))
    assert rows_of(faulty)["power"].mean() < 0.9 * rows_of(healthy)["power"].mean()
    assert screened(faulty).usable.mean() > 0.85 * screened(healthy).usable.mean()


def test_size_and_growth_shape_a_fault():
    def loss_halfway(**shape):
        faulty = farm(1, 20, faults=[fault("T01", "hydraulic_leak", 0, 20, **shape)], interruptions=False)
        return (rows_of(replace(faulty, faults=())) - rows_of(faulty)).loc[day(10), "hydraulic_pressure"]

    losses = [loss_halfway(), loss_halfway(size=0.5), loss_halfway(growth=2), loss_halfway(growth=0)]
    assert losses == pytest.approx([20, 10, 10, 40], abs=0.02)


def test_a_fault_in_progress_is_in_the_truth_and_not_in_the_log():
    fleet = farm(2, 30, faults=[fault("T02", "power_loss", 10, 30), fault("T01", "power_loss", 30, 50)])
    assert logged_events(fleet).empty
    assert truth(fleet)[["turbine_id", "onset_at", "is_logged"]].to_numpy().tolist() == [
        ["T02", day(10), False]
    ]


@pytest.mark.parametrize("rate", [1, 6])
def test_drawn_faults_keep_to_their_rate_vary_and_spare_the_first_days(rate):
    faults = truth(farm(40, 3652 + 90, faults_per_year=rate, healthy_days=90))
    assert len(faults) == pytest.approx(400 * rate, rel=0.12)
    assert day(90) <= faults["onset_at"].min() < day(120)
    assert set(faults["kind"]) == set(list(FAULT_KINDS)[:11])
    assert faults["size"].std() > 0.15
    assert (faults["failure_at"] - faults["onset_at"]).std() > pd.Timedelta(days=7)


def test_drawn_faults_keep_to_the_kinds_asked_for_and_give_way_to_given_ones():
    given = fault("T01", "power_loss", 200, 400)
    faults = truth(farm(1, 700, faults=[given], faults_per_year=8, fault_kinds=("hydraulic_leak",)))
    assert set(faults["kind"]) == {"power_loss", "hydraulic_leak"}
    assert not (faults["onset_at"] < faults["ended_at"].shift()).any()


def test_a_step_moves_one_sensor_and_a_shift_moves_its_whole_farm():
    plain = farm(4, 6, farms=2, interruptions=False)
    step = disturbance("sensor_step", "nacelle_temp", 1, 2, turbine_id="T02", size=-4)
    fleet = replace(plain, disturbances=(step, disturbance("farm_shift", "nacelle_temp", 4, size=3)))
    change = (by_turbine(fleet, "nacelle_temp") - by_turbine(plain, "nacelle_temp")).resample("D").mean()
    expected = [[0, 0, 0, 0, 3, 3], [0, -4, 0, 0, 3, 3], [0] * 6, [0] * 6]
    assert np.allclose(change.T, expected, atol=0.01)
    assert logged_events(fleet).empty


def test_a_stuck_sensor_is_caught_by_screening_and_leaves_the_weather_alone():
    stuck = disturbance("stuck_sensor", "wind_direction", 2, 4, turbine_id="T01")
    frozen = disturbance("stuck_sensor", "gearbox_oil_temp", 2, 12, turbine_id="T01")
    fleet = farm(2, 14, disturbances=[stuck, frozen], interruptions=False)
    assert span(rows_of(fleet), 2, 4)["wind_direction"].nunique() == 1
    assert span(rows_of(fleet, "T02"), 2, 4)["wind_direction"].nunique() > 100
    assert span(screened(fleet).frame, 3, 12)["gearbox_oil_temp"].isna().mean() > 0.5


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fault("T01", "rust", 1, 2), "Choose from gearbox_bearing_wear"),
        (lambda: fault("T01", "power_loss", 2, 1), "start before the end"),
        (lambda: fault("T01", "power_loss", 1, 2, size=0), "size above 0"),
        (lambda: farm(faults=[fault("T05", "power_loss", 1, 2)]), "T01 to T04"),
        (lambda: farm(faults=[fault("T01", "power_loss", 1, 2, farm_id="edp")]), 'no farm "edp"'),
        (lambda: disturbance("sensor_step", "power", 1), "Give a turbine_id"),
        (lambda: farm(disturbances=[disturbance("farm_shift", "torque", 1)]), "not simulated"),
        (lambda: farm(start=pd.Timestamp("2024-01-01")), 'tz="UTC"'),
    ],
)
def test_an_impossible_plan_is_explained(build, message):
    with pytest.raises(InputError, match=message):
        build()
