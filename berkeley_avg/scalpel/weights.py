"""How much each neighbour counts in a station's reference: ordinary kriging, year by year.

The weights minimise the variance of station minus reference. They sum to 1, so that a change that
the whole region shares cancels, and none is negative, so that no neighbour's break is amplified.
"""

import numpy as np

from berkeley_avg.arrays import Floats, Ints
from berkeley_avg.geometry.sphere import chord_to_km
from berkeley_avg.kriging.correlation import Correlation
from berkeley_avg.scalpel.neighbours import Candidates
from berkeley_avg.scalpel.records import Layout
from berkeley_avg.scalpel.reference import Reference
from berkeley_avg.threads import compiled

NEIGHBOURS = 12
"""The candidates that a year's reference keeps."""

MARGIN_YEARS = 15
"""Differences between stations are measured over a decade and this long on either side."""

MODEL_MONTHS = 24.0
"""The correlation model counts for as much as this many months of measured differences."""

HIDDEN_BREAKS = 0.15
"""Variance added to each neighbour for its undetected breaks, as a share of a good neighbour's."""

LARGEST_WEIGHT = 0.6
"""With more on one neighbour, its breaks could not be told from the station's own."""

_LEAST_VARIANCE = 1e-4  # °C², so that identical records leave the equations solvable
_SPARE_WEIGHT = 0.004  # keeps an unused neighbour at hand for months in which the others fail
_TOLERANCE = 0.02  # of the gradient, relative to the variance
_CHORDS = np.linspace(0, 1, 4097)  # at which the correlation model is tabulated


def weigh(
    table: Floats, layout: Layout, vectors: Floats, candidates: Candidates, model: Correlation
) -> Reference:
    """The references for the rows that `candidates` covers, from the whole network's `table`."""
    rows = candidates.offsets[-1] - candidates.offsets[0]
    source = np.full((rows, NEIGHBOURS), -1, np.int32)
    weight = np.zeros((rows, NEIGHBOURS), np.float32)
    variance = np.full((rows, 12), np.nan, np.float32)
    chord = np.zeros(rows, np.float32)
    _weigh_decades(
        table,
        (layout.offsets, layout.first_year, layout.owner),
        vectors,
        (candidates.offsets, candidates.stations),
        1 - model(chord_to_km(_CHORDS)),
        (source, weight, variance, chord),
    )
    return Reference.packed(source, weight, variance, chord_to_km(chord))


@compiled
def _weigh_decades(
    table: Floats,
    layout: tuple[Ints, Ints, Ints],
    vectors: Floats,
    candidates: tuple[Ints, Ints],
    variogram: Floats,
    out: tuple[Ints, Floats, Floats, Floats],
) -> None:
    offsets, first_year, owner = layout
    entries, stations = candidates
    source, weight, variance, chord = out
    size = stations.shape[1] + 1
    members, shift = np.empty(size, np.int64), np.empty(size, np.int64)
    window = np.empty((size, 12 * (10 + 2 * MARGIN_YEARS)), np.float32)
    chords, covariance = np.empty((size, size)), np.empty((size, size))
    work = np.empty((4, size))
    share, months, chosen = work[0], np.empty(size, np.int64), np.empty(size, np.int64)
    flat = table.reshape(-1)
    for entry in range(len(stations)):
        own = owner[entries[entry]]
        first = max(entries[entry] - MARGIN_YEARS, offsets[own])
        stop = min(entries[entry + 1] + MARGIN_YEARS, offsets[own + 1])
        count = 0
        while count < size and (count == 0 or stations[entry, count - 1] >= 0):
            other = members[count] = stations[entry, count - 1] if count else own
            shift[count] = offsets[other] - first_year[other] - offsets[own] + first_year[own]
            start = 12 * (first + shift[count])
            _gather(flat[12 * offsets[other] : 12 * offsets[other + 1]],
                    start - 12 * offsets[other], window[count])  # fmt: skip
            count += 1
        if count < 3:
            continue
        _separations(vectors, members, count, chords)
        ridge = _covariance(window, 12 * (stop - first), count, chords, variogram, covariance)
        for index in range(count):
            share[index] = 0
        for row in range(entries[entry], entries[entry + 1]):
            at = row - entries[0]
            _reporting(window, 12 * (row - first), count, months)
            if not _minimise(covariance, ridge, months, count, work):
                continue
            kept = _keep_largest(share, months, count, chosen, weight[at])
            for slot in range(kept):
                source[at, slot] = row + shift[chosen[slot]]
                chord[at] += weight[at, slot] * chords[0, chosen[slot]]
            _monthly_variance(covariance, months, chosen, kept, weight[at], variance[at])


@compiled
def _gather(record: Floats, start: int, out: Floats) -> None:
    """Copy from `start`, which may lie outside the record."""
    for index in range(len(out)):
        out[index] = np.nan
    first, stop = max(-start, 0), max(min(len(out), len(record) - start), 0)
    inside, into = record[start + first :], out[first:stop]
    for index in range(len(into)):
        into[index] = inside[index]


@compiled
def _separations(vectors: Floats, members: Ints, count: int, chords: Floats) -> None:
    for one in range(count):
        for other in range(one + 1):
            square = 0.0
            for axis in range(3):
                square += (vectors[members[one], axis] - vectors[members[other], axis]) ** 2
            chords[one, other] = chords[other, one] = np.sqrt(square)


@compiled
def _covariance(
    window: Floats, length: int, count: int, chords: Floats, variogram: Floats, out: Floats
) -> float:
    """The covariance of the neighbours' differences from member 0. Returns the ridge to add.

    It follows from the variogram of each pair, measured and then drawn towards the model.
    """
    measured = modelled = scale = 0.0
    for one in range(count):
        out[one, one] = 0
        for other in range(one + 1, count):
            squares, overlap = _squared_differences(window[one], window[other], length)
            out[one, other], out[other, one] = squares / 2, overlap
    for one in range(count):
        for other in range(one + 1, count):
            measured += out[one, other]
            modelled += out[other, one] * variogram[int(chords[one, other] * (len(variogram) - 1))]
    scale = measured / max(modelled, 1e-9)
    for one in range(count):
        for other in range(one + 1, count):
            model = scale * variogram[int(chords[one, other] * (len(variogram) - 1))]
            blend = (out[one, other] + MODEL_MONTHS * model) / (out[other, one] + MODEL_MONTHS)
            out[one, other] = out[other, one] = blend + _LEAST_VARIANCE
    closeness = 0.0
    for one in range(1, count):
        closeness += 1 / np.sqrt(2 * out[0, one] + 0.01)
        for other in range(1, count):
            out[one, other] = out[0, one] + out[0, other] - out[one, other]
    return HIDDEN_BREAKS * ((count - 1) / closeness) ** 2


@compiled
def _squared_differences(one: Floats, other: Floats, length: int) -> tuple[float, float]:
    squares = overlap = zero = np.float32(0)
    for index in range(length):
        square = (one[index] - other[index]) ** 2
        squares += square if square >= zero else zero
        overlap += np.float32(1) if square >= zero else zero
    return float(squares), float(overlap)


@compiled
def _reporting(window: Floats, start: int, count: int, months: Ints) -> None:
    """For each member, one bit for each month of a year in which both it and member 0 report."""
    for member in range(count):
        bits = 0
        for month in range(12):
            bits |= (not np.isnan(window[member, start + month])) << month
        months[member] = bits & months[0] if member else bits


@compiled
def _bit_count(bits: int) -> int:
    count = 0
    for month in range(12):
        count += bits >> month & 1
    return count


@compiled
def _minimise(covariance: Floats, ridge: float, months: Ints, count: int, work: Floats) -> bool:
    """Improve last year's shares, ``work[0]``, by moving weight between two neighbours at a time.

    A neighbour that misses some months is treated as noisier. Returns False if under two report.
    """
    share, extra, gradient = work[0], work[1], work[2]
    reporting, total = 0, 0.0
    for one in range(1, count):
        if months[one]:
            missed = (
                0.0
                if months[one] == months[0]
                else 1 - _bit_count(months[one]) / _bit_count(months[0])
            )
            extra[one] = ridge + missed * covariance[one, one]
            reporting, total = reporting + 1, total + share[one]
        else:
            share[one] = 0
    if reporting < 2:
        return False
    for one in range(1, count):
        if months[one]:
            share[one] += (1 - total) / reporting
    variance = 0.0
    for one in range(1, count):
        slope = extra[one] * share[one] if months[one] else 0.0
        for other in range(1, count):
            slope += covariance[one, other] * share[other]
        gradient[one] = slope
        variance += slope * share[one]
    for _ in range(3 * count):
        gains = loses = 0
        lowest, highest = np.inf, -np.inf
        for one in range(1, count):
            if months[one] and share[one] < LARGEST_WEIGHT and gradient[one] < lowest:
                gains, lowest = one, gradient[one]
            if share[one] > 0 and gradient[one] > highest:
                loses, highest = one, gradient[one]
        if highest - lowest <= _TOLERANCE * abs(variance):
            break
        apart = covariance[gains, gains] + covariance[loses, loses] - 2 * covariance[gains, loses]
        step = (highest - lowest) / (apart + extra[gains] + extra[loses])
        step = min(step, min(share[loses], LARGEST_WEIGHT - share[gains]))
        share[gains] += step
        share[loses] -= step
        for one in range(1, count):
            gradient[one] += step * (covariance[gains, one] - covariance[loses, one])
        gradient[gains] += step * extra[gains]
        gradient[loses] -= step * extra[loses]
    return True


@compiled
def _keep_largest(share: Floats, months: Ints, count: int, chosen: Ints, weight: Floats) -> int:
    """List the reporting members with the largest shares, and scale those to sum to 1."""
    kept = 0
    for one in range(1, count):
        if months[one]:
            slot = kept
            while slot and share[chosen[slot - 1]] < share[one]:
                chosen[slot] = chosen[slot - 1]
                slot -= 1
            chosen[slot] = one
            kept += 1
    kept, total = min(kept, len(weight)), 0.0
    for slot in range(kept):
        total += share[chosen[slot]] + _SPARE_WEIGHT
    for slot in range(kept):
        weight[slot] = (share[chosen[slot]] + _SPARE_WEIGHT) / total
    return kept


@compiled
def _monthly_variance(
    covariance: Floats, months: Ints, chosen: Ints, kept: int, weight: Floats, out: Floats
) -> None:
    """The variance of station minus reference in each month with two neighbours or more."""
    previous, variance = -1, np.nan
    for month in range(12):
        present = 0
        for slot in range(kept):
            present |= (months[chosen[slot]] >> month & 1) << slot
        if present != previous:
            previous, square, total, diagonal = present, 0.0, 0.0, 0.0
            for slot in range(kept):
                if present >> slot & 1:
                    row = covariance[chosen[slot]]
                    total += weight[slot]
                    diagonal += weight[slot] ** 2 * row[chosen[slot]]
                    for other in range(slot):
                        both = weight[slot] * weight[other] * (present >> other & 1)
                        square += 2 * both * row[chosen[other]]
            several = present & (present - 1)
            variance = max(diagonal + square, diagonal / 2) / total**2 if several else np.nan
        out[month] = variance
