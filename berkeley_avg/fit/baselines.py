"""Baselines: a level for each piece, plus a seasonal cycle that pieces of a station share."""

from typing import Any

import numpy as np

from berkeley_avg.arrays import Floats, Ints
from berkeley_avg.kriging.small import backward, factor_in_place, forward
from berkeley_avg.threads import compiled, in_threads, inlined, shares

_RIDGE = 1e-7  # fixes the constant that could move between the levels and the cycle
_LEAST_SHARE = 2000  # pieces that are worth a task


class Baselines:
    """The weighted least-squares fit of baselines (Rohde et al., eq. 7, with seasons).

    Args:
        by_cycle: The pieces ``by_cycle[k]:by_cycle[k + 1]`` share a seasonal cycle.
        counts: The summed weight of each piece's values by season, shape (pieces, 12).
        reliability: Each piece's weight in the cycle that it shares, shape (pieces,).
    """

    def __init__(self, by_cycle: Ints, counts: Floats, reliability: Floats) -> None:
        factors = np.zeros((len(by_cycle) - 1, 12, 12))
        self._shares = shares(by_cycle, _LEAST_SHARE)
        self._equations: Any = by_cycle, counts, reliability, factors
        in_threads(lambda share: _factorise(*share, *self._equations), self._shares)

    def __call__(self, sums: Floats) -> Floats:
        """The baselines of values with these weighted sums. Both have shape (pieces, 12)."""
        baselines = np.empty_like(sums)
        given: Any = *self._equations, sums, baselines
        in_threads(lambda share: _solve(*share, *given), self._shares)
        return baselines


@inlined
def _total(seasons: Floats, piece: int) -> float:
    total = 1e-30
    for season in range(12):
        total += seasons[piece, season]
    return total


@compiled
def _factorise(
    first: int, stop: int, by_cycle: Ints, counts: Floats, reliability: Floats, factors: Floats
) -> None:
    """Factorise each cycle's normal equations, with the levels eliminated."""
    for cycle in range(first, stop):
        matrix = factors[cycle]
        for piece in range(by_cycle[cycle], by_cycle[cycle + 1]):
            scale = reliability[piece] / _total(counts, piece)
            for i in range(12):
                matrix[i, i] += reliability[piece] * counts[piece, i] + _RIDGE
                for j in range(12):
                    matrix[i, j] -= scale * counts[piece, i] * counts[piece, j]
        factor_in_place(matrix, 12)


@compiled
def _solve(
    first: int,
    stop: int,
    by_cycle: Ints,
    counts: Floats,
    reliability: Floats,
    factors: Floats,
    sums: Floats,
    baselines: Floats,
) -> None:
    seasons = np.empty(12)
    for cycle in range(first, stop):
        for season in range(12):
            seasons[season] = 0
        for piece in range(by_cycle[cycle], by_cycle[cycle + 1]):
            mean = _total(sums, piece) / _total(counts, piece)
            for season in range(12):
                rest = sums[piece, season] - mean * counts[piece, season]
                seasons[season] += reliability[piece] * rest
        forward(factors[cycle], 12, seasons)
        backward(factors[cycle], 12, seasons)
        for piece in range(by_cycle[cycle], by_cycle[cycle + 1]):
            rest = 0.0
            for season in range(12):
                rest += sums[piece, season] - seasons[season] * counts[piece, season]
            level = rest / _total(counts, piece)
            for season in range(12):
                baselines[piece, season] = level + seasons[season]
