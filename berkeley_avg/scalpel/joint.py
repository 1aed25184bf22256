"""The levels of all segments at once.

Moving each segment to its reference settles differences between neighbours quickly, but hardly
touches a drift that a whole region's segments share. Cuts found against a drifting reference would
preserve that drift, so it is solved for directly: the levels minimise the squared differences
between all stations and their neighbours.

Each station also gets a trend, held loosely to its neighbours'. Without it, the steps would soak up
the extra warming of a region such as the Arctic. Time is in centuries from the year 2000.
"""

from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.simd import across, load_year, where_known
from berkeley_avg.compute.threads import compiled, in_threads
from berkeley_avg.scalpel.reference_series import Arrays, Reference

LEAST_STEPS, MOST_STEPS = 30, 400
LINK_STEPS = 20_000_000
"""Conjugate gradients take as many steps as this many visits to a link allow, within those limits.
A large network stops short of convergence, and the next round goes on from there."""

ANCHOR = 0.001
"""A segment's pull towards its present level, relative to its neighbours'. Neighbours fix only
differences of level, so without it the equations are singular."""

_TASKS = 4  # each sums into its own copy of the result
_TRACE = 1e-9  # keeps a segment with no links where it is


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The whole network: the segment that holds each row at midyear, each segment's station, and
    each station's trend so far, in °C a century."""

    segment: Ints
    station: Ints
    trends: Floats


@dataclass(frozen=True, eq=False)
class Links:
    """Comparisons of a range of segments with others, over the years that each two share.

    Attributes:
        own: The range.
        offsets: Its segment k has the links ``offsets[k]:offsets[k + 1]``.
        other: The segment at the far end of each.
        terms: Shape (links, 3). The link's weight; its mean time; and the weight that it gives to
            the difference of the two trends, from data and prior.
        target: The right-hand side at the near end, for the level and the trend, shape (links, 2).
    """

    own: slice
    offsets: Ints
    other: Ints
    terms: Floats
    target: Floats

    @property
    def arrays(self) -> tuple[int, Ints, Ints, Floats]:
        """The form that compiled loops take."""
        return int(self.own.start), self.offsets, self.other, self.terms


def links(
    table: Floats,
    unknowns: Unknowns,
    own: slice,
    reference: Reference,
    weight: Floats,
    time: Floats,
    drift: Floats,
) -> Links:
    """The links from the `own` segments, which are whole stations.

    Args:
        table: The network's values, less the levels and trends so far.
        weight, time: Of each of the reference's months, and of each of its rows.
        drift: How far each of its stations' trends may be from the neighbours'.
    """
    mine = unknowns.segment[reference.first_row :][: len(weight)]
    ends = np.searchsorted(mine, np.arange(own.start, own.stop + 1))
    offsets = np.zeros(len(ends), np.int32)
    other = np.empty(reference.weight.size, np.int32)
    sums = np.zeros((reference.weight.size, 5), np.float32)
    seen = np.zeros(len(unknowns.station), np.int32)
    _link(
        table, reference.arrays, weight, time, unknowns.segment, ends, seen, (sums, other, offsets)
    )
    other = other[: offsets[-1]].copy()
    strength, times, squares, excess, tilt = sums[: offsets[-1]].T
    near, first = np.repeat(unknowns.station[own], np.diff(offsets)), unknowns.station[own.start]
    total = np.bincount(near - first, strength, len(drift)) + _TRACE
    prior = strength / (total * drift**2)[near - first]
    mean_time = times / (strength + _TRACE)
    tilt -= prior * (unknowns.trends[near] - unknowns.trends[unknowns.station[other]])
    terms = strength, mean_time, np.maximum(squares - times * mean_time, 0) + prior
    return Links(
        own, offsets, other, np.stack(terms, 1, dtype=np.float32), np.stack([excess, tilt], 1)
    )


def solve(parts: list[Links], station: Ints) -> tuple[Floats, Floats]:
    """What to take off the table: a constant for each segment, and a trend for each station."""
    segments = len(station)
    target, moments = np.zeros((segments, 2)), np.zeros((3, segments))
    for part in parts:
        _totals(part.arrays, part.target, target, moments)
    centre = moments[1] / (moments[0] + _TRACE)
    diagonal = (
        np.append(moments[0], np.bincount(station, moments[2] - moments[1] * centre)) + _TRACE
    )
    tasks = [parts[first::_TASKS] for first in range(min(_TASKS, len(parts)))]

    # A segment's unknown is its level at its own mid-time, which barely interacts with the trend.
    def lines(unknown: Floats) -> Floats:
        trend = unknown[segments:][station]
        return np.stack([unknown[:segments] - trend * centre, trend], axis=1)

    def gathered(forces: Floats) -> Floats:
        return np.append(forces[:, 0], np.bincount(station, forces[:, 1] - centre * forces[:, 0]))

    def product(unknown: Floats) -> Floats:
        forces = in_threads(partial(_forces, lines(unknown)), tasks)
        return gathered(reduce(np.add, forces)) + ANCHOR * diagonal * unknown

    system = LinearOperator((len(diagonal),) * 2, product, dtype=float)
    scaling = sparse.diags_array(1 / diagonal)
    work = max(sum(len(part.other) for part in parts), 1)
    steps = int(np.clip(LINK_STEPS // work, LEAST_STEPS, MOST_STEPS))
    found, _ = cg(system, gathered(target), rtol=1e-8, maxiter=steps, M=scaling)
    return lines(found)[:, 0], found[segments:]


def trends_around(part: Links, unknowns: Unknowns) -> Floats:
    """For each station of the part, the weighted mean of its neighbours' trends."""
    stations = unknowns.station[part.own] - unknowns.station[part.own.start]
    near, count = np.repeat(stations, np.diff(part.offsets)), stations[-1] + 1
    weighted = part.terms[:, 0] * unknowns.trends[unknowns.station[part.other]]
    return np.bincount(near, weighted, count) / (
        np.bincount(near, part.terms[:, 0], count) + _TRACE
    )


def _forces(lines: Floats, parts: list[Links]) -> Floats:
    forces = np.zeros_like(lines)
    for part in parts:
        _pull(part.arrays, lines, forces)
    return forces


@compiled
def _link(
    table: Floats,
    reference: Arrays,
    precision: Floats,
    time: Floats,
    segment: Ints,
    ends: Ints,
    seen: Ints,
    matrix: tuple[Floats, Ints, Ints],
) -> None:
    """Fill a sparse matrix row by row. `seen` holds one more than each column's latest entry."""
    first_row, group, shift, weight = reference
    sums, columns, starts = matrix
    count = 0
    for own in range(len(ends) - 1):
        for row in range(np.uint32(ends[own]), np.uint32(ends[own + 1])):
            mine, trust = load_year(table, first_row + row), load_year(precision, row)
            for neighbour in range(weight.shape[1]):
                if not weight[row, neighbour]:
                    continue
                theirs = np.uint64(first_row + row + shift[group[row], neighbour])
                apart = trust * (mine - load_year(table, theirs))
                strength = across(where_known(apart, trust))
                excess = across(where_known(apart, apart))
                other = np.uint32(segment[theirs])
                if seen[other] <= starts[own]:
                    columns[count] = other
                    count += 1
                    seen[other] = count
                entry, share = np.uint32(seen[other] - 1), np.float32(weight[row, neighbour] / 255)
                sums[entry, 0] += share * strength
                sums[entry, 1] += share * strength * time[row]
                sums[entry, 2] += share * strength * time[row] * time[row]
                sums[entry, 3] += share * excess
                sums[entry, 4] += share * excess * time[row]
        starts[own + 1] = count


@compiled
def _totals(
    part: tuple[int, Ints, Ints, Floats], near: Floats, target: Floats, moments: Floats
) -> None:
    """Add each link to the right-hand side, and to the weighted powers of time, at both ends."""
    first, offsets, other, terms = part
    for own in range(len(offsets) - 1):
        for link in range(offsets[own], offsets[own + 1]):
            strength, time = np.float64(terms[link, 0]), terms[link, 1]
            for segment, sign in ((first + own, 1), (np.int64(other[link]), -1)):
                target[segment, 0] += sign * near[link, 0]
                target[segment, 1] += sign * near[link, 1]
                moments[0, segment] += strength
                moments[1, segment] += strength * time
                moments[2, segment] += strength * time * time + terms[link, 2]


@compiled
def _pull(part: tuple[int, Ints, Ints, Floats], lines: Floats, forces: Floats) -> None:
    """Add the normal matrix times `lines`, each segment's value in 2000 and trend, to `forces`."""
    first, offsets, other, terms = part
    for own in range(len(offsets) - 1):
        value, trend = lines[first + own, 0], lines[first + own, 1]
        lift = tilt = 0.0
        for link in range(np.uint32(offsets[own]), np.uint32(offsets[own + 1])):
            far, time = np.uint32(other[link]), terms[link, 1]
            apart = trend - lines[far, 1]
            force = terms[link, 0] * (value - lines[far, 0] + apart * time)
            torque = force * time + terms[link, 2] * apart
            forces[far, 0] -= force
            forces[far, 1] -= torque
            lift, tilt = lift + force, tilt + torque
        forces[first + own, 0] += lift
        forces[first + own, 1] += tilt
