from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import berkeley_avg as ba
from berkeley_avg.homogenisation import homogenise
from berkeley_avg.series import trend
from berkeley_avg.synthetic import Drifts, Steps, make_world
from tests.scalpel.regions import make_region

YEARS = 1941 + np.arange(720) / 12


def taken_off(network):
    return homogenise(network, ba.Correlation())[0].of(network, np.arange(len(network)))


def shared_trend(network, errors):
    """The trend of the stations' mean change from one month to the next, summed."""
    pairs = (np.diff(network.owner()) == 0) & (np.diff(network.month) == 1)
    month = network.month[1:][pairs] - network.month.min()
    changes = np.bincount(month, np.diff(errors)[pairs]) / np.maximum(np.bincount(month), 1)
    return float(trend(np.cumsum(changes), np.arange(len(changes)) / 12))


@pytest.mark.parametrize("rate", [3, -2])
def test_a_drift_is_reported_and_taken_out_and_leaves_the_neighbours_alone(rate):
    records = make_region(25)
    records.values[4] += rate * (YEARS - YEARS[-1]) / 100
    result = ba.reconstruct(records.network)
    stations = result.stations.set_index("station")
    assert stations["drift_start"].dropna().index.tolist() == ["S004"]
    assert stations.loc["S004", "drift"] == pytest.approx(rate, rel=0.25)
    assert stations["drift"].drop("S004").abs().max() < 0.2
    own = result.observations_of("S004")
    assert trend((own["raw"] - own["adjusted"]).to_numpy(), YEARS) == pytest.approx(rate, rel=0.15)


@pytest.mark.parametrize("scalpel", [True, False])
@pytest.mark.parametrize("stations", [5, 150])
def test_a_stations_own_trend_is_not_in_what_is_expected_of_it(stations, scalpel):
    records, shown = make_region(stations, degrees=5), []
    for added in 0, 3:
        records.values[2] += added * (YEARS - YEARS[-1]) / 100
        own = ba.reconstruct(records.network, scalpel=scalpel).observations_of("S002")
        shown.append(trend((own["raw"] - own["expected"]).to_numpy(), YEARS))
    assert 0.85 < (shown[1] - shown[0]) / 3 < 1.1


def test_a_step_in_a_last_year_that_opens_a_decade_is_taken_off():
    records = make_region(12, years=60)
    records.step(3, 2000, 2.0)
    adjustment = taken_off(records.network).reshape(12, -1)
    assert adjustment[3, : records.column(2000)].mean() == pytest.approx(-2, abs=0.4)


def test_momentum_brings_a_bias_that_many_stations_share_out_sooner(monkeypatch):
    clean, faulty = (
        make_world(800, 1961, 2020, faults=it).network for it in ((), "small steps biased")
    )
    monkeypatch.setattr("berkeley_avg.homogenisation.MOST_PASSES", 8)

    def bias_left():
        return abs(shared_trend(faulty, faulty.value - clean.value - taken_off(faulty)))

    with_it = bias_left()
    monkeypatch.setattr("berkeley_avg.homogenisation.solution.MOST_MOMENTUM", 0)
    assert with_it < bias_left() - 0.01


def test_a_drift_that_starts_and_stops_is_dated():
    records = make_region(25, noise=0.2)
    records.values[7] += 0.03 * np.clip(YEARS - 1960, 0, 25)
    row = ba.reconstruct(records.network).stations.iloc[7]
    assert (row["drift_start"], row["drift_end"]) == pytest.approx((1960, 1985), abs=5)


@pytest.mark.parametrize(
    "faults",
    [
        [Drifts(1, 3, reset_every_years=20, share=0.4)],
        [Drifts(-3, -1, share=0.3), Steps(0, 0.5, 30)],
        [Steps(0.2, 0.1, 20), Steps(0, 0.8, 40)],
    ],
    ids=["sawtooth", "cooling drifts", "small warm steps"],
)
def test_faults_of_one_sign_lose_most_of_their_shared_trend(faults):
    sites = make_region(500, degrees=7).network
    clean, broken = (make_world(sites, 1941, 2000, faults=it).network for it in ((), faults))
    errors = broken.value - clean.value
    before, after = (shared_trend(broken, it) for it in (errors, errors - taken_off(broken)))
    assert abs(after) < max(abs(before) / 3, 0.1) < abs(before)


def test_clean_records_are_left_nearly_as_they_are():
    assert np.std(taken_off(make_region(30).network)) < 0.02


def test_turning_all_values_over_turns_the_adjustments_over():
    network = make_world(60, 1961, 2000, faults="sawtooth").network
    found, mirrored = taken_off(network), taken_off(replace(network, value=-network.value))
    assert np.std(found + mirrored) < 0.03 * np.std(found)


def test_a_step_far_beyond_every_class_is_removed_whole():
    records = make_region()
    records.step(3, 1975, 25.0, month=4)
    (size,) = ba.reconstruct(records.network).breaks["size"]
    assert size == pytest.approx(25, abs=0.15)


def test_a_change_declared_at_one_of_two_stations_is_still_measured():
    records = make_region(2)
    records.step(0, 1970, 1.0)
    records.declare(0, 1970, 1, "move")
    assert ba.reconstruct(records.network).breaks["size"].tolist() == pytest.approx([1], abs=0.15)


def test_a_members_adjustments_move_as_a_run_on_its_stations_does():
    network = make_world(make_region(40, degrees=6).network, 1941, 2000, faults="plain").network
    adjustments, evidence = homogenise(network, ba.Correlation(), with_evidence=True)
    keep = np.arange(40) % 4 > 0
    rest, rows = network.keep(keep[network.owner()], "left out"), np.flatnonzero(keep)
    kept = adjustments.of(rest, rows)
    again = evidence.readjusted(adjustments, keep).of(rest, rows)
    assert np.corrcoef(again - kept, taken_off(rest) - kept)[0, 1] > 0.4


@given(st.integers(1, 7), st.integers(1, 25), st.floats(0, 0.95), st.integers(0, 1000))
def test_any_ragged_network_gets_finite_adjustments_that_end_at_zero(stations, years, lost, seed):
    records, random = make_region(stations, years, seed), np.random.default_rng(seed)
    months = np.arange(12 * years)
    steps = months > random.choice(months, (stations, 1))
    records.values += random.normal(0, 2, (stations, 1)) * steps
    first, last = np.sort(random.choice(months, (2, stations, 1)), axis=0)
    gone = (random.random(steps.shape) < lost) | (months < first / 2) | (months > 2 * last)
    records.values[gone & (months != first)] = np.nan
    found = taken_off(records.network)
    assert np.abs(found).max() < 20
    assert not found[records.network.offsets[1:] - 1].any()
