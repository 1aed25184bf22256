"""Each station's annual means less those of its reference series."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from berkeley_avg.compute.arrays import Bools, Floats, Ints, ratio
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.scalpel.cuts import DECLARED, GAP
from berkeley_avg.scalpel.findings import Comparisons, Findings
from berkeley_avg.scalpel.neighbours import NEIGHBOURS
from berkeley_avg.scalpel.reference_series import Reference
from berkeley_avg.scalpel.station_years import row_sums

LEAST_NOISE = 0.04
"""°C. No annual difference is trusted beyond this."""

RISK_YEARS = {GAP: 6.0, DECLARED: 300.0}
"""A step is as likely at a gap, or at a declared change, as in this many ordinary years."""

_OWN_SHARE = 0.2  # of a station in the mean around it


@dataclass(frozen=True, eq=False)
class Differences:
    """The years in which stations are compared, station after station: shape (years,).

    With corrections h, a station's difference from its corrected neighbours is
    ``raw + from_neighbours(h)``.

    Attributes:
        row: In the scalpel's table of station-years.
        stations: The rows in the network of the stations that are compared.
        offsets: The k-th of them owns ``offsets[k]:offsets[k + 1]``.
        weights: The neighbours' weights, as strips of a matrix of shape (years, years).
        risk: How many ordinary years' chance of a step there is since the last year compared.
        thinness: 1 with four neighbours or fewer, falling to 0 with as many as are ever used.
        first_guess: The corrections that the scalpel found.
        vectors, weather, distance_km: For each station: its position, the standard deviation of its
            monthly weather in °C, and the mean distance to its neighbours.
    """

    row: Ints
    year: Ints
    stations: Ints
    offsets: Ints
    raw: Floats
    precision: Floats
    weights: list[sparse.csr_array]
    risk: Floats
    thinness: Floats
    first_guess: Floats
    vectors: Floats
    weather: Floats
    distance_km: Floats

    @classmethod
    def of(cls, found: Findings, compared: Comparisons, keep: Bools | None = None) -> "Differences":
        """The differences of the stations to `keep`, by default all, among themselves."""
        layout, adjusted = found.layout, compared.adjusted
        kept = np.ones(len(adjusted), bool) if keep is None else keep[layout.owner]
        if keep is not None:
            adjusted = np.where(kept[:, None], adjusted, np.float32(np.nan))
        references = compared.references
        means = in_threads(lambda it: _annual(it, adjusted, compared.precision), references)
        difference, precision = map(np.concatenate, zip(*means, strict=True))
        row = np.flatnonzero(precision > 0)
        stations, starts = np.unique(layout.owner[row], return_index=True)
        offsets = np.append(starts, len(row))
        place = np.where(precision > 0, np.cumsum(precision > 0, dtype=np.int32) - 1, -1)
        weights = in_threads(lambda it: _weights(it, place, kept, len(row)), references)
        guess, year = found.levels[row].astype(np.float32), layout.years[row]
        risk = np.zeros(len(adjusted))
        for cause, years in RISK_YEARS.items():
            np.add.at(risk, found.cut_rows[found.cuts.kind == cause], years)
        km = np.concatenate([it.distance_km for it in references])[row]
        noise = compared.inflation[layout.owner[row]] / precision[row] + LEAST_NOISE**2
        thinness = np.clip((NEIGHBOURS - compared.neighbours[row]) / (NEIGHBOURS - 4), 0, 1) ** 2
        return cls(
            row,
            year,
            stations,
            offsets,
            difference[row] + guess - _product(weights, guess),
            (1 / noise).astype(np.float32),
            weights,
            np.diff(np.cumsum(risk + 1)[row], prepend=0).astype(np.float32),
            thinness.astype(np.float32),
            guess,
            found.vectors[stations],
            compared.weather[stations],
            np.add.reduceat(km, starts, dtype=float) / np.diff(offsets),
        )

    @cached_property
    def owner(self) -> Ints:
        """Each year's place in `stations`."""
        return np.repeat(np.arange(len(self.stations), dtype=np.int32), np.diff(self.offsets))

    @cached_property
    def elapsed(self) -> Floats:
        """The years since the station was last compared, and zero at its first."""
        elapsed = np.diff(self.year, prepend=0).astype(np.float32)
        elapsed[self.offsets[:-1]] = 0
        return elapsed

    @cached_property
    def centuries(self) -> Floats:
        """The time from the middle of the station's years."""
        return ((self.year - self.each(self.mean(self.year))) / 100).astype(np.float32)

    @property
    def strips(self) -> list[tuple[slice, sparse.csr_array]]:
        """The strips of `weights` that hold any years, each with those years."""
        edges = np.cumsum([0] + [strip.shape[0] for strip in self.weights])
        parts = zip(map(slice, edges, edges[1:]), self.weights, strict=True)
        return [(rows, strip) for rows, strip in parts if strip.shape[0]]

    @cached_property
    def thin_surroundings(self) -> tuple[Ints, sparse.csr_array]:
        """The years with few neighbours, and for each the weights of a mean around its station.

        That mean takes in the station itself, its neighbours and theirs.
        """
        thin = np.flatnonzero(self.thinness)
        around = sparse.eye_array(len(self.row), format="csr", dtype=np.float32)[thin]
        for _ in range(2):
            reached = np.unique(around.indices)
            theirs = [
                strip[
                    reached[slice(*np.searchsorted(reached, [rows.start, rows.stop]))] - rows.start
                ]
                for rows, strip in self.strips
            ]
            further = around[:, reached] @ sparse.vstack(theirs, format="csr")
            around = _OWN_SHARE * around + (1 - _OWN_SHARE) * further
        return thin, around

    def from_neighbours(self, values: Floats) -> Floats:
        """The neighbours' weighted mean in each year."""
        return _product(self.weights, values)

    def each(self, by_station: np.ndarray) -> np.ndarray:
        """A number for each station, repeated for its years."""
        return np.repeat(by_station, np.diff(self.offsets))

    def total(self, values: np.ndarray) -> Floats:
        """The sum over each station's years."""
        return np.add.reduceat(values, self.offsets[:-1]).astype(float)

    def mean(self, values: Floats | Ints) -> Floats:
        """The mean over each station's years."""
        return self.total(values) / np.diff(self.offsets)

    def accumulated(self, changes: Floats) -> Floats:
        """The running sum over each station's years."""
        sums = np.cumsum(changes, dtype=float)
        return sums - self.each(sums[self.offsets[:-1]])


def _annual(reference: Reference, adjusted: Floats, precision: Floats) -> tuple[Floats, Floats]:
    """Each row's weighted mean difference, and its precision if the noise were white."""
    difference = adjusted[reference.rows] - reference(adjusted)
    known = np.isfinite(difference)
    weight = precision[reference.rows] * known
    total = row_sums(weight)
    return ratio(row_sums(weight * np.where(known, difference, 0)), total), total


def _weights(reference: Reference, place: Ints, kept: Bools, years: int) -> sparse.csr_array:
    """A strip of the matrix. A neighbour that is not compared itself stays as it is."""
    own = np.flatnonzero(place[reference.rows] >= 0)
    source = (reference.first_row + own)[:, None] + reference.shift[reference.group[own]]
    weight = reference.weight[own].astype(np.float32) * kept.take(source, mode="clip")
    weight = ratio(weight, weight.sum(axis=1, keepdims=True))
    columns = place.take(source, mode="clip")
    used = (weight > 0) & (columns >= 0)
    offsets = np.append(0, np.cumsum(used.sum(axis=1))).astype(np.int32)
    entries = weight[used].astype(np.float32), columns[used].astype(np.int32), offsets
    return sparse.csr_array(entries, shape=(len(own), years))


def _product(strips: list[sparse.csr_array], values: Floats) -> Floats:
    values = values.astype(np.float32, copy=False)
    return np.concatenate(in_threads(lambda strip: strip @ values, strips))
