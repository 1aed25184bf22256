"""The levels of all pieces at once.

Moving each piece to its reference settles differences between neighbours quickly, but hardly
touches a drift that a whole region's pieces share. Cuts found against a drifting reference would
preserve that drift, so it is solved for directly: the levels minimise the squared differences
between all stations and their neighbours, each with its weight and precision.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from berkeley_avg.arrays import Floats, Ints
from berkeley_avg.scalpel.reference import Arrays, Reference
from berkeley_avg.threads import compiled, in_threads

STEPS = 40
"""Steps of conjugate gradients. Each round of the search goes on from where the last one ended."""

ANCHOR = 0.001
"""A piece's pull towards its present level, relative to its neighbours'. Neighbours fix only
differences of level, so without it the equations are singular."""


@dataclass(frozen=True, eq=False)
class Links:
    """Sparse sums over the months that two pieces share, shape (some pieces, all pieces).

    Attributes:
        strength: Of the weights with which the first is compared with the second.
        excess: Of those weights times the first's excess over the second.
    """

    strength: sparse.csr_array
    excess: sparse.csr_array


def links(
    table: Floats, reference: Reference, precision: Floats, piece: Ints, own: slice, pieces: int
) -> Links:
    """The links from the `own` pieces to all `pieces`.

    Args:
        precision: The weight of each of the reference's months.
        piece: The piece to which each row of the network's `table` belongs at midyear.
    """
    mine = piece[reference.first_row :][: len(precision)]
    ends = np.searchsorted(mine, np.arange(own.start, own.stop + 1))
    starts = np.zeros(len(ends), np.int32)
    columns = np.empty(reference.weight.size, np.int32)
    sums = np.zeros((reference.weight.size, 2), np.float32)
    seen = np.zeros(pieces, np.int32)
    _link(table, reference.arrays, precision, piece, ends, seen, (sums, columns, starts))
    structure, shape = (columns[: starts[-1]].copy(), starts), (len(ends) - 1, pieces)
    return Links(*(sparse.csr_array((x.copy(), *structure), shape) for x in sums[: starts[-1]].T))


def solve(parts: list[Links]) -> Floats:
    """By how much to lower each piece."""
    excess = sparse.vstack([part.excess for part in parts], "csr")
    target = excess.sum(axis=1) - excess.sum(axis=0)
    del excess
    strength = sparse.vstack([part.strength for part in parts], "csr")
    diagonal = (1 + ANCHOR) * (strength.sum(axis=1) + strength.sum(axis=0)) + 1e-9
    directions = strength, strength.T

    def product(shift: Floats) -> Floats:
        forward, backward = in_threads(lambda matrix: matrix @ shift, directions)
        return diagonal * shift - forward - backward

    system = LinearOperator(strength.shape, product, dtype=np.float32)
    scaling = sparse.diags_array(1 / diagonal)
    return cg(system, target, rtol=1e-5, maxiter=STEPS, M=scaling)[0]


@compiled
def _link(
    table: Floats,
    reference: Arrays,
    precision: Floats,
    piece: Ints,
    ends: Ints,
    seen: Ints,
    matrix: tuple[Floats, Ints, Ints],
) -> None:
    """Fill a sparse matrix row by row. `seen` holds one more than each column's latest entry."""
    first_row, group, shift, weight = reference
    sums, columns, starts = matrix
    count, zero = 0, np.float32(0)
    for own in range(len(ends) - 1):
        for row in range(np.uint32(ends[own]), np.uint32(ends[own + 1])):
            mine = np.uint64(first_row + row)
            for slot in range(weight.shape[1]):
                if not weight[row, slot]:
                    continue
                theirs = np.uint64(first_row + row + shift[group[row], slot])
                strength = excess = zero
                for month in range(table.shape[1]):
                    term = precision[row, month] * (table[mine, month] - table[theirs, month])
                    share = precision[row, month]
                    strength += zero if np.isnan(term) else share
                    excess += zero if np.isnan(term) else term
                other = np.uint32(piece[theirs])
                if seen[other] <= starts[own]:
                    columns[count] = other
                    count += 1
                    seen[other] = count
                entry = np.uint32(seen[other] - 1)
                sums[entry, 0] += strength * np.float32(weight[row, slot])
                sums[entry, 1] += excess * np.float32(weight[row, slot])
        starts[own + 1] = count
