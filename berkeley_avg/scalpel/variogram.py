"""How much the stations of a group differ from each other, measured pair by pair."""

import numpy as np

from berkeley_avg.compute.arrays import Bools, Floats, Ints
from berkeley_avg.compute.simd import across, load_year, splat_year, where_known
from berkeley_avg.compute.threads import compiled, inlined
from berkeley_avg.kriging.kernel import Kernel, looked_up
from berkeley_avg.scalpel.neighbours import NEIGHBOURS, Neighbours
from berkeley_avg.scalpel.station_years import Layout

MODEL_MONTHS = 24
"""The correlation model counts for as much as this many months of measured differences."""

COPY_DIFFERENCE = 0.08
"""°C. A neighbour that differs by less, and far less than the others do, is a copy of the station.
It shares the station's breaks, so it is no use as a witness."""

_COPY_SHARE = 0.05
_LEAST_VARIANCE = 1e-4  # °C², so that identical records leave the equations solvable


def difference_covariance(
    table: Floats,
    layout: Layout,
    groups: Neighbours,
    places: Floats,
    correlation: Kernel,
    margin_years: int,
) -> tuple[Floats, Bools]:
    """The covariance of the neighbours' differences from the station, in °C².

    Args:
        places: The members' unit vectors, shape (groups, members, 3).
        correlation: It is scaled to the data, and stands in where two records overlap little.
        margin_years: Differences are measured over a group's decade and this long on either side.

    Returns:
        Shape (groups, neighbours, neighbours); and which neighbours are records of their own, not
        padding or a copy of the station, shape (groups, neighbours).
    """
    members = groups.members
    shift = layout.shift(members)
    first = np.maximum(groups.offsets[:-1, None] - margin_years, layout.offsets[members] - shift)
    stop = np.minimum(groups.offsets[1:, None] + margin_years, layout.offsets[members + 1] - shift)
    stop[members < 0] = first[members < 0]
    first, stop = np.maximum(first, first[:, :1]), np.minimum(stop, stop[:, :1])
    covariance = np.empty((len(members), NEIGHBOURS, NEIGHBOURS), np.float32)
    squares, overlap = own = np.empty((2, len(members), NEIGHBOURS), np.float32)
    _covariances(table, shift, first, stop, places, correlation.table, covariance, own)
    typical = squares.sum(axis=1) / np.maximum(overlap.sum(axis=1), 1)
    least = np.minimum(COPY_DIFFERENCE**2, _COPY_SHARE * typical[:, None] - _LEAST_VARIANCE)
    return covariance, (members[:, 1:] >= 0) & (squares / np.maximum(overlap, 1) >= least)


@inlined
def _compared(table: Floats, mine: int, theirs: int, years: int) -> tuple[float, float]:
    """The summed squares of two records' differences, and the months that they share."""
    squares = months = splat_year(0)
    for year in range(years):
        difference = load_year(table, mine + year) - load_year(table, theirs + year)
        squares += where_known(difference, difference * difference)
        months += where_known(difference, 1)
    return across(squares), across(months)


@compiled
def _covariances(
    table: Floats,
    shift: Ints,
    first: Ints,
    stop: Ints,
    places: Floats,
    correlation: Floats,
    covariance: Floats,
    with_station: Floats,
) -> None:
    """Each member's values lie in the rows ``first:stop`` plus its `shift`.

    `with_station` gets each neighbour's summed squares and shared months against the station.
    """
    pairs = np.zeros((4, shift.shape[1], shift.shape[1]), np.float32)
    squares, overlap, model, variogram = pairs[0], pairs[1], pairs[2], pairs[3]
    for group in range(len(shift)):
        measured = modelled = 0.0
        for one in range(shift.shape[1]):
            for other in range(one):
                start = max(first[group, one], first[group, other])
                years = min(stop[group, one], stop[group, other]) - start
                mine, theirs = start + shift[group, one], start + shift[group, other]
                squares[one, other], overlap[one, other] = _compared(table, mine, theirs, years)
                apart = 0.0
                for axis in range(3):
                    apart += (places[group, one, axis] - places[group, other, axis]) ** 2
                model[one, other] = 1 - looked_up(correlation, np.sqrt(apart))
                measured += squares[one, other]
                modelled += overlap[one, other] * model[one, other]
        prior = MODEL_MONTHS * measured / max(modelled, 1e-9)
        for one in range(1, shift.shape[1]):
            with_station[0, group, one - 1] = squares[one, 0]
            with_station[1, group, one - 1] = overlap[one, 0]
            for other in range(one):
                total = squares[one, other] + prior * model[one, other]
                months = overlap[one, other] + MODEL_MONTHS
                variogram[one, other] = total / (2 * months) + _LEAST_VARIANCE
            for other in range(1, one + 1):
                shared = variogram[one, 0] + variogram[other, 0] - variogram[one, other]
                covariance[group, one - 1, other - 1] = shared
                covariance[group, other - 1, one - 1] = shared
