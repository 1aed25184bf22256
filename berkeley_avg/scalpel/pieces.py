"""The pieces between cuts, with a level each and a seasonal cycle for each run of them."""

from dataclasses import dataclass, replace

import numpy as np

from berkeley_avg.arrays import Bools, Floats, Ints
from berkeley_avg.scalpel.records import Layout
from berkeley_avg.threads import compiled

SEASONAL_CHI_SQUARE = 28.0
"""With 11 degrees of freedom. Above 22, a new cycle removes more error than it brings in."""

SEASONAL_LEAST_YEARS = 3
"""Values of every calendar month that a cycle needs, on average."""

_TRACE = 1e-9  # keeps a piece or month with no weight at zero


@dataclass(frozen=True, eq=False)
class Pieces:
    """The pieces of a range of stations. All arrays have shape (pieces,).

    Attributes:
        start: Each piece's first position.
        first: Whether it starts a station.
        found: Whether it starts at a cut that was found in the data.
        own_cycle: Whether it starts a seasonal cycle.
    """

    start: Ints
    first: Bools
    found: Bools
    own_cycle: Bools

    @classmethod
    def of(cls, layout: Layout, known: Ints, found: Ints) -> "Pieces":
        """Cut at these positions, with one seasonal cycle for each station."""
        stations = 12 * layout.offsets[:-1]
        start = np.concatenate([stations, known, found])
        order = np.argsort(start)
        first = order < len(stations)
        return cls(start[order], first, order >= len(stations) + len(known), first)

    def sums(self, values: Floats, weight: Floats) -> tuple[Floats, Floats]:
        """The sums of weighted values and of weights by calendar month, shape (pieces, 12)."""
        sums, weights = np.zeros((2, len(self.start), 12))
        _accumulate(
            np.append(self.start, values.size), values.ravel(), weight.ravel(), sums, weights
        )
        return sums, weights + _TRACE

    def fit(self, sums: Floats, weights: Floats) -> Floats:
        """Level plus cycle by weighted least squares, shape (pieces, 12)."""
        runs, run = np.flatnonzero(self.own_cycle), np.cumsum(self.own_cycle) - 1
        cycle = np.zeros_like(sums)
        for _ in range(2):
            rest = sums - weights * _levels(sums - weights * cycle, weights)
            cycle = (np.add.reduceat(rest, runs) / np.add.reduceat(weights, runs))[run]
        return cycle + _levels(sums - weights * cycle, weights)

    def subtract(self, values: Floats, fitted: Floats) -> Floats:
        """A table less each piece's `fitted` values."""
        out = np.empty_like(values)
        _subtract(np.append(self.start, values.size), values.ravel(), fitted, out.ravel())
        return out

    def with_cycles(self, values: Floats, precision: Floats) -> "Pieces":
        """Give every piece a cycle, then join neighbouring cycles, the most alike first."""
        sums, weights = self.sums(values, precision)
        sums -= weights * _levels(sums, weights)
        counts = self.sums(values, (precision > 0).astype(np.float32))[1].sum(axis=1)
        own_cycle = np.ones(len(sums), bool)
        while True:
            runs = np.flatnonzero(own_cycle)
            weight = np.add.reduceat(weights, runs)
            change = _chi_square(np.add.reduceat(sums, runs) / weight, weight)
            short = np.add.reduceat(counts, runs) < 12 * SEASONAL_LEAST_YEARS
            change = np.where(short | np.roll(short, 1), -1 / (1 + change), change)
            change[self.first[runs]] = np.inf
            least = (change < np.roll(change, 1)) & (change <= np.roll(change, -1))
            join = least & (change < SEASONAL_CHI_SQUARE)
            if not join.any():
                return replace(self, own_cycle=own_cycle)
            own_cycle[runs[join]] = False


def _levels(sums: Floats, weights: Floats) -> Floats:
    return sums.sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)


def _chi_square(cycles: Floats, weights: Floats) -> Floats:
    """How far each cycle is from the one before, apart from a constant."""
    change = cycles - np.roll(cycles, 1, axis=0)
    weight = 1 / (1 / weights + 1 / np.roll(weights, 1, axis=0))
    return (weight * (change - _levels(weight * change, weight)) ** 2).sum(axis=1)


@compiled
def _accumulate(
    bounds: Ints, values: Floats, weight: Floats, sums: Floats, weights: Floats
) -> None:
    for piece in range(len(sums)):
        for position in range(np.uint64(bounds[piece]), np.uint64(bounds[piece + 1])):
            if weight[position] > 0:
                month = position % np.uint64(12)
                sums[piece, month] += weight[position] * values[position]
                weights[piece, month] += weight[position]


@compiled
def _subtract(bounds: Ints, values: Floats, fitted: Floats, out: Floats) -> None:
    for piece in range(len(fitted)):
        for position in range(np.uint64(bounds[piece]), np.uint64(bounds[piece + 1])):
            out[position] = values[position] - fitted[piece, position % np.uint64(12)]
