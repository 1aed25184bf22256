"""How much each neighbour counts in a station's reference: ordinary kriging, year by year.

The weights minimise the variance of station minus reference. They sum to 1, so that a change that
the whole region shares cancels, and none is negative, so that no neighbour's break is amplified.
"""

from typing import NamedTuple

import numpy as np

from berkeley_avg.compute.arrays import Bools, Floats, Ints
from berkeley_avg.compute.simd import (
    across,
    column_of_least,
    exceeds,
    greatest,
    load_year,
    rows_of,
    splat_year,
    store,
)
from berkeley_avg.compute.threads import compiled
from berkeley_avg.geometry.sphere import chord_to_km
from berkeley_avg.kriging.kernel import Kernel
from berkeley_avg.scalpel.neighbours import NEIGHBOURS, Neighbours
from berkeley_avg.scalpel.reference_series import Reference
from berkeley_avg.scalpel.station_years import MONTHS_OF_BITS, Layout
from berkeley_avg.scalpel.variogram import difference_covariance

HIDDEN_BREAKS = 0.07
"""Variance added to each neighbour for its undetected breaks, as a share of a typical one's."""

LARGEST_WEIGHT = 0.6
"""With more on one neighbour, its breaks could not be told from the station's own."""

_OVERSHOOT = 1.15  # an exact step leaves two gradients equal, and rounding would choose the next
_ROUNDING = 1e-4  # a weight this near a bound is at it
_LEAST_SHARE = 0.1  # of the variance about the nearest neighbour alone
_BARRED = 1e30  # added to the gradient of a weight that may not move
_ALONE = np.eye(NEIGHBOURS, dtype=np.float32)  # all the weight on one neighbour

_load_group, _splat_group = rows_of(NEIGHBOURS)


class Effort(NamedTuple):
    """The years on either side of a decade over which differences are measured, and the gradient,
    relative to the variance, at which the weights count as found."""

    margin_years: int
    tolerance: float


ROUGH, CAREFUL = Effort(5, 0.2), Effort(20, 0.04)


def weigh(
    table: Floats,
    reports: Ints,
    layout: Layout,
    vectors: Floats,
    groups: Neighbours,
    correlation: Kernel,
    effort: Effort,
) -> tuple[Reference, Floats]:
    """The references for the rows that `groups` serve.

    Args:
        table, reports, layout, vectors: The whole network. `reports` has one bit for each month
            of a row that has a value.

    Returns:
        Also the variance of station minus reference, shape (rows, 12). It is NaN in a month with
        under two neighbours, since one alone cannot say whose a break is.
    """
    places = vectors[groups.members]
    covariance, real = difference_covariance(
        table, layout, groups, places, correlation, effort.margin_years
    )
    distance_km = chord_to_km(np.linalg.norm(places[:, 1:] - places[:, :1], axis=2)).astype("f4")

    group = np.repeat(np.arange(len(places), dtype=np.int32), np.diff(groups.offsets))
    rows = np.arange(groups.offsets[0], groups.offsets[-1])
    shift = layout.shift(groups.members)[:, 1:]
    heard = groups.months_heard(layout, reports, rows)
    months = (heard[:, 1:] & heard[:, :1]) * real[group]

    extra = _extra_variance(covariance, real, group, months, reports[rows])
    weight = np.zeros(months.shape, np.float32)
    _minimise(covariance.reshape(-1, NEIGHBOURS), group, extra, _ALONE, effort.tolerance, weight)
    packed = np.rint(255 * weight).astype(np.uint8)
    variance = np.empty((len(rows), 12), np.float32)
    _monthly_variance(covariance, group, months, packed, MONTHS_OF_BITS, variance)
    mean_km = np.einsum("rn,rn->r", weight, distance_km[group])
    return Reference(int(rows[0]), group, shift.astype(np.int32), packed, mean_km), variance


def _extra_variance(
    covariance: Floats, real: Bools, group: Ints, months: Ints, own_months: Ints
) -> Floats:
    """What hidden breaks and missed months add to each neighbour; zero for one that is absent."""
    own = np.einsum("gii->gi", covariance)
    closeness = (real / np.sqrt(own)).sum(axis=1) + 1e-9
    hidden = HIDDEN_BREAKS * (real.sum(axis=1) / closeness) ** 2
    shared = np.bitwise_count(months).astype(np.float32)
    missed = 1 - shared / np.maximum(np.bitwise_count(own_months), 1)[:, None]
    return (months > 0) * (hidden.astype(np.float32)[group, None] + missed * own[group])


@compiled
def _minimise(
    covariance: Floats, group: Ints, extra: Floats, alone: Floats, tolerance: float, weight: Floats
) -> None:
    """Start from the year before, and move weight between two neighbours at a time.

    `covariance` has the groups' matrices one below the other.
    """
    slopes = np.empty((1, NEIGHBOURS), np.float32)
    for row in range(len(weight)):
        top, added = group[row] * NEIGHBOURS, _load_group(extra, row)
        present, shares = exceeds(added, 0), _splat_group(0)
        if across(present) < 2:
            continue
        if row and group[row - 1] == group[row]:
            shares = _load_group(weight, row - 1) * present
        shares += present * (max(1 - across(shares), 0) / across(present))
        store(weight, row, shares)
        gradient = added * shares
        for one in range(NEIGHBOURS):
            gradient += weight[row, one] * _load_group(covariance, top + one)
        allowed = tolerance * abs(across(gradient * shares))
        for _ in range(3 * NEIGHBOURS):
            full = greatest(exceeds(shares, LARGEST_WEIGHT - _ROUNDING), 1 - present)
            up = column_of_least(gradient + _BARRED * full)
            down = column_of_least(_BARRED * exceeds(_ROUNDING, shares) - gradient)
            store(slopes, 0, gradient)
            gain = slopes[0, down] - slopes[0, up]
            if not gain > allowed:
                break
            apart = covariance[top + up, up] + covariance[top + down, down]
            apart += extra[row, up] + extra[row, down] - 2 * covariance[top + up, down]
            most = min(weight[row, down], LARGEST_WEIGHT - weight[row, up])
            step = min(_OVERSHOOT * gain / apart, most)
            move = step * (_load_group(alone, up) - _load_group(alone, down))
            pull = _load_group(covariance, top + up) - _load_group(covariance, top + down)
            shares, gradient = shares + move, gradient + step * pull + added * move
            store(weight, row, shares)


@compiled
def _monthly_variance(
    covariance: Floats, group: Ints, months: Ints, weight: Ints, months_of_bits: Bools, out: Floats
) -> None:
    """The variance with those of the year's neighbours that report in each month."""
    used, shares = np.empty(NEIGHBOURS, np.uint32), np.empty((NEIGHBOURS, 12), np.float32)
    for row in range(len(weight)):
        at, count = np.uint32(group[row]), 0
        for one in range(NEIGHBOURS):
            used[count] = one
            count += weight[row, one] > 0
        square = total = witnesses = splat_year(0)
        for place in range(count):
            one = used[place]
            reports = load_year(months_of_bits, months[row, one])
            share, earlier = weight[row, one] * reports, splat_year(0)
            for before in range(place):
                earlier += covariance[at, one, used[before]] * load_year(shares, before)
            store(shares, place, share)
            square += share * (covariance[at, one, one] * share + 2 * earlier)
            total, witnesses = total + share, witnesses + reports
        # Pairs are measured on different months, which can make the variance too small.
        variance = greatest(square / (total * total), _LEAST_SHARE * covariance[at, 0, 0])
        enough = exceeds(witnesses, 1)
        store(out, row, variance * (enough / enough))
