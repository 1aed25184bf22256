import numpy as np
import pytest

from berkeley_avg.scalpel import Cuts
from berkeley_avg.scalpel.metadata import known_cuts


def listed(records):
    cuts = known_cuts(records.network)
    return [
        (station, month // 12, month % 12 + 1, cause)
        for station, month, cause in zip(cuts.station, cuts.month, cuts.cause, strict=True)
    ]


def test_a_gap_of_a_year_cuts_and_a_shorter_one_does_not(region):
    records = region(3)
    records.remove(0, 1960, months=11)
    records.remove(1, 1960, months=12)
    assert listed(records) == [(1, 1961, 1, "gap")]


def test_the_space_between_two_stations_is_no_gap(region):
    records = region(2)
    records.values[0, 100:] = records.values[1, :400] = np.nan
    assert listed(records) == []


def test_a_change_cuts_at_the_next_value_and_names_the_cause(region):
    records = region(3)
    records.remove(0, 1960, months=30)
    records.declare(0, 1961, 5, "move")
    records.declare(2, 1980, 3, "suspected move")
    records.declare(2, 1970, 7, "new screen")
    assert listed(records) == [
        (0, 1962, 7, "move"),
        (2, 1970, 7, "new screen"),
        (2, 1980, 3, "suspected move"),
    ]


def test_changes_outside_a_record_cut_nothing(region):
    records = region(2)
    for station, year in (0, 1900), (1, 1941), (0, 2050), (7, 1960):
        records.declare(station, year, 1, "move")
    assert listed(records) == []


@pytest.mark.parametrize(
    ("times", "cut"),
    [
        ([(1960, 1, 11)], [(1960, 1)]),
        ([(1960, 1, 10)], []),
        ([(1960, 1, 17), (1960, 6, 7)], []),
        ([(1960, 1, 17), (1960, 7, 7)], [(1960, 1), (1960, 7)]),
        ([(1960, 1, 17), (1960, 4, 17), (1960, 8, 18)], [(1960, 1)]),
        ([(1960, 1, 23), (1970, 1, 1)], [(1960, 1)]),
        ([(2000, 9, 17)], []),
        ([(1960, 1, np.nan)], [(1960, 1)]),
    ],
)
def test_a_time_of_observation_cuts_if_it_moves_four_hours_for_six_months(region, times, cut):
    records = region(1)
    for year, month, hours in [(1941, 1, 7), *times]:
        records.declare(0, year, month, "observation time", hours)
    assert [found[1:3] for found in listed(records)] == cut


def test_cuts_among_some_stations_are_renumbered(region):
    records = region(4)
    for station in 0, 1, 3:
        records.remove(station, 1950 + station, months=12)
    cuts = known_cuts(records.network).among(np.array([False, True, False, True]))
    assert cuts.station.tolist() == [0, 1]
    assert (cuts.month // 12).tolist() == [1952, 1954]
    assert len(cuts.tested) == 2
    assert len(Cuts.none(records.network)) == 0


def test_a_gap_is_cut_only_if_a_neighbour_reports_during_it(region):
    records = region(5)
    records.lat[4] = -40
    records.values[:, 100:112] = np.nan
    records.values[:3, 305:317] = records.values[3, 305:316] = np.nan
    records.values[:, [301, 321]] = np.nan
    records.remove(4, 1980, months=40)
    records.declare(4, 1990, 1, "move")
    assert records.dates() == [(0, 317), (1, 317), (2, 317), (4, records.column(1990))]


@pytest.mark.parametrize(("degrees", "cut"), [(2, [0, 1]), (12, [1])])
def test_far_from_neighbours_a_gap_is_cut_only_if_there_is_a_step(region, degrees, cut):
    records = region(8, degrees=degrees)
    records.remove(0, 1960, months=24)
    records.remove(1, 1980, months=24)
    records.step(1, 1981, 0.6)
    cuts = records.cuts()
    assert cuts.station[cuts.cause == "gap"].tolist() == cut
