"""The search for breaks in a range of stations, given the rest of the network as it stands."""

from dataclasses import dataclass

import numpy as np

from berkeley_avg.arrays import Bools, Floats, Ints
from berkeley_avg.scalpel import noise
from berkeley_avg.scalpel.evidence import SHORTEST_PIECE, supported
from berkeley_avg.scalpel.experience import Experience
from berkeley_avg.scalpel.partition import propose
from berkeley_avg.scalpel.pieces import Pieces
from berkeley_avg.scalpel.records import Layout
from berkeley_avg.scalpel.reference import Reference

OUTLIER_LIMIT = 3.0
GROSS_LIMIT = 5.0
"""Standard deviations to which a lone value is pulled: of the difference from the reference, and
before there is one, of the station's own weather."""

LEAST_COMPARED_MONTHS = 24
LEAST_CORRELATION = 0.2
"""A station is tested if it has a reference this long, whose changes follow its own this well."""

DRIFT_PER_1000_KM = 0.4
"""°C a century: how much true trends differ between a station and neighbours this far away."""

AGREEMENT = 3.0
"""A step is the station's own if its square is this many times the neighbours' disagreement."""

DAMPING = 0.9
"""The share of each adjustment that is made, so that two stations do not swap errors for ever."""


@dataclass(eq=False)
class Batch:
    """A range of stations, small enough for the processor's cache. Positions count from its start.

    Attributes:
        rows: Where it lies in the network's table.
        raw: Its anomalies.
        known: The positions of cuts from metadata.
        outliers: The positions of outliers, and the amounts that are taken off them.
        precision: Of each month's difference from the reference; zero where there is none.
    """

    rows: slice
    layout: Layout
    raw: Floats
    known: Ints
    pieces: Pieces
    outliers: tuple[Ints, Floats]
    precision: Floats
    tested: Bools
    reference: Reference = None  # type: ignore

    @classmethod
    def of(cls, rows: slice, layout: Layout, raw: Floats, known: Ints) -> "Batch":
        """Start from anomalies, with the worst typing errors pulled in."""
        precision = noise.monthly_precision(raw, np.ones_like(raw), layout)
        at, excess = noise.spikes(raw, precision, GROSS_LIMIT)
        raw.ravel()[at] -= excess
        pieces = Pieces.of(layout, known, known[:0])
        tested = np.zeros(len(layout.first_year), bool)
        return cls(rows, layout, raw, known, pieces, (at[:0], excess[:0]), precision, tested)

    def compare_with(self, reference: Reference, table: Floats) -> None:
        """Take up a new reference, and measure the noise about it."""
        self.reference = reference
        series = reference(table)
        self.precision = noise.monthly_precision(
            table[self.rows] - series, reference.variance, self.layout
        )
        compared = np.where(self.precision > 0, series, np.nan)
        self.tested = self._follows(table[self.rows], compared)

    def adjusted(self, table: Floats) -> Floats:
        """The records with each piece moved towards its reference: one Jacobi step."""
        values = self._cleaned()
        fitted = self.pieces.fit(*self.pieces.sums(values - self.reference(table), self.precision))
        return DAMPING * self.pieces.subtract(values, fitted) + (1 - DAMPING) * table[self.rows]

    def find_outliers(self, series: Floats) -> None:
        difference = self.raw - series
        clean = self._cleaned() - series
        fitted = self.pieces.fit(*self.pieces.sums(clean, self.precision))
        residual = self.pieces.subtract(difference, fitted)
        self.outliers = noise.spikes(residual, self.precision, OUTLIER_LIMIT)

    def detect(self, table: Floats, owner: Ints, past: Experience, afresh: bool) -> Experience:
        """Seek all breaks `afresh`, or only join the pieces that no longer differ."""
        series = self.reference(table)
        self.find_outliers(series)
        precision = self.precision * self.tested[self.layout.owner, None]
        difference = self._deseasonalised(np.where(precision > 0, self._cleaned() - series, 0))
        scatter = self._scatter(difference, precision)
        weight = precision / past.inflation(*scatter[1])[self.layout.owner, None]
        found = self.pieces.start[self.pieces.found]
        proposed = propose(difference, weight, self.layout) if afresh else found
        found = supported(
            difference, weight, self.layout, self._drift(), self.known, proposed, past.prior
        )
        pieces = Pieces.of(self.layout, self.known, found)
        steps = _steps(pieces, difference, precision)
        at = np.flatnonzero(pieces.found)
        spans = np.append(pieces.start, difference.size)[at[:, None] + [-1, 0, 1]]
        doubt = self.reference.disagreement(table, owner, series, precision, spans)
        own = steps**2 >= AGREEMENT * doubt
        pieces = Pieces.of(self.layout, self.known, found[own])
        self.pieces = pieces.with_cycles(difference, precision)
        return Experience.of(
            np.count_nonzero(precision), steps[own], self.pieces.own_cycle[pieces.found], scatter
        )

    def _cleaned(self) -> Floats:
        values = self.raw.copy()
        values.ravel()[self.outliers[0]] -= self.outliers[1]
        return values

    def _deseasonalised(self, difference: Floats) -> Floats:
        """Less the station's mean cycle, as it is once the pieces' levels are allowed for."""
        pieces = Pieces.of(self.layout, self.known, self.pieces.start[self.pieces.found])
        fitted = pieces.fit(*pieces.sums(difference, self.precision))
        return difference - fitted[pieces.first].astype(np.float32)[self.layout.owner]

    def _scatter(self, difference: Floats, precision: Floats) -> list[tuple[Floats, Floats]]:
        total = precision.sum(axis=1)
        with np.errstate(invalid="ignore"):
            means = (precision * difference).sum(axis=1) / total
        cuts = self.pieces.start[~self.pieces.first]
        return [noise.annual_scatter(means, total, self.layout, cuts, years) for years in (1, 2)]

    def _drift(self) -> Floats:
        distance_km = self.reference.distance_km
        mean_km = self.layout.total(distance_km) / np.maximum(self.layout.total(distance_km > 0), 1)
        return DRIFT_PER_1000_KM * np.maximum(mean_km, 1).astype(float) / 1000 / 1200

    def _follows(self, values: Floats, series: Floats) -> Bools:
        own = np.diff(values.ravel(), prepend=values[0, 0]).reshape(-1, 12)
        theirs = np.diff(series.ravel(), prepend=series[0, 0]).reshape(-1, 12)
        own = values - self.layout.earlier(values, 1)
        theirs = series - self.layout.earlier(series, 1)
        both = np.isfinite(own + theirs)
        own, theirs = np.where(both, own, 0), np.where(both, theirs, 0)

        def total(table: np.ndarray) -> Floats:
            return self.layout.total(table).sum(axis=1)

        least = LEAST_CORRELATION * np.sqrt(total(own**2) * total(theirs**2))
        return (total(both) >= LEAST_COMPARED_MONTHS) & (total(own * theirs) >= least)


def _steps(pieces: Pieces, difference: Floats, precision: Floats) -> Floats:
    """The change of level at each cut that was found."""
    sums, weights = pieces.sums(difference, precision)
    return np.diff(sums.sum(axis=1) / weights.sum(axis=1), prepend=0)[pieces.found]
