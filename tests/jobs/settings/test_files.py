from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rotorwatch import InputError
from rotorwatch.jobs.settings.files import as_file, changes, read_file
from rotorwatch.jobs.settings.history import Entry, Scope, as_text, held_on

PRICE = "energy.price_per_mwh"
NAMES = st.sampled_from(["007", "no", "a.b", "it's: 风", "1e3", "~", "2024-01-01"])
SCOPES = st.one_of(st.just(Scope()), NAMES.map(Scope), st.builds(Scope, st.none(), NAMES, st.none() | NAMES))
SETTINGS = st.sampled_from(
    [
        (PRICE, 61.5),
        (PRICE, None),
        ("energy.monthly_prices.2024-03", 70.0),
        ("stops.ignored_codes", ["007", "yes"]),
        ("limits.bounds", {"a.b": [1.0, 2.0]}),
        ("muted.hub_temp", [{"since": "2024-03-01", "reason": "it's <loose>"}]),
    ]
)
WANTED = st.lists(st.tuples(SCOPES, SETTINGS)).map(lambda rows: {(s, k): as_text(v) for s, (k, v) in rows})
DAYS = st.integers(1, 9).map(lambda n: date(2024, 1, n))


def applied(entries, wanted, since):
    found = changes(entries, wanted, since or date.min, since is not None)
    return [*entries, *(Entry(change.scope, change.key, change.after, since) for change in found)]


def values_on(entries, day):
    return {(e.scope, e.key): e.value for scope in held_on(entries, day).values() for e in scope.values()}


@given(WANTED)
def test_the_printed_file_reads_back_as_what_the_lake_holds(tmp_path_factory, wanted):
    path = tmp_path_factory.getbasetemp() / "printed.yaml"
    path.write_text(as_file(held_on(applied([], wanted, None))), "utf-8")
    assert read_file(path) == wanted


@given(st.lists(st.tuples(WANTED, st.none() | DAYS), max_size=3), WANTED, DAYS)
def test_a_file_holds_on_every_day_from_its_date_and_on_none_before(earlier, wanted, since):
    before = []
    for step in earlier:
        before = applied(before, *step)
    after = applied(before, wanted, since)
    for day in (date(2024, 1, n) for n in range(1, 11)):
        assert values_on(after, day) == (wanted if day >= since else values_on(before, day))
    assert not changes(after, wanted, since, True)


def test_a_value_that_holds_already_can_be_dated_back_before_its_recording():
    entries = [Entry(Scope(), PRICE, "60.0", after_night=datetime(2024, 3, 1, tzinfo=UTC))]
    wanted = {(Scope(), PRICE): "60.0"}
    assert [len(changes(entries, wanted, date(2024, month, 1), True)) for month in (2, 3)] == [1, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("alarms: {sensitivity: 2}", "Put it under `fleet`"),
        ("farms: [north]", "farms must hold `key: value` lines"),
        ("farms: {no: {}}", "Write it as text, in quotes"),
        ("farms: {a: {training: {days: 9}}}", "farm a: training.days is one for the whole fleet"),
        ("farms: {a: {turbines: {T1: {alarms: {sensitivty: 2}}}}}", "turbine a T1: There is no setting"),
        ("types: {V90: {turbine_type: E82}}", "cannot be set for a type"),
        ("fleet: {spark: {driver_memory: 9g}}", "before the lake can be read"),
        ("fleet: {time: {zone: UTC}}", "says how an export is read"),
        ("fleet: {reporting: {time_zone: Mars}}", "no such zone"),
        ("fleet: {energy: {monthly_prices: {March: 1}}}", "write it as 2026-01"),
        ("fleet: {muted: {hub_temp: [{since: 2024-03-01}]}}", "muted.hub_temp.0.reason"),
        ("fleet: {muted: {hub_temp: [{since: 2024-03-01, until: 2024-02-01, reason: x}]}}", "after `since`"),
        ("fleet: {muted: {power: [{since: 2024-03-01, reason: x}]}}", "as an exclusion"),
    ],
)
def test_a_wrong_file_is_explained(tmp_path, text, message):
    (tmp_path / "fleet.yaml").write_text(text)
    with pytest.raises(InputError) as refusal:
        read_file(tmp_path / "fleet.yaml")
    assert message in str(refusal.value)
