"""Find breaks by turns: compare each station with its neighbours, cut, adjust, compare again.

Every step reads the network as the step before left it, so the result depends neither on the order
of the stations nor on the number of threads.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from berkeley_avg.compute.arrays import Bools, Floats, Ints
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.correlation import Correlation
from berkeley_avg.geometry.sphere import unit_vectors
from berkeley_avg.kriging.kernel import Kernel
from berkeley_avg.network import Network
from berkeley_avg.progress import Progress
from berkeley_avg.scalpel import joint
from berkeley_avg.scalpel.attribution import Adjusted
from berkeley_avg.scalpel.batch import Batch
from berkeley_avg.scalpel.break_statistics import BreakStatistics
from berkeley_avg.scalpel.cuts import EMPIRICAL, GAP, Cuts
from berkeley_avg.scalpel.findings import Comparisons, Findings
from berkeley_avg.scalpel.kept import KeptBreaks
from berkeley_avg.scalpel.metadata import known_cuts, without_lone_gaps
from berkeley_avg.scalpel.neighbours import nearest
from berkeley_avg.scalpel.noise import annual_scatter
from berkeley_avg.scalpel.station_years import Layout, anomalies, month_bits
from berkeley_avg.scalpel.weights import CAREFUL, ROUGH, weigh

DAMPING = 0.85
"""The share of each move towards the reference that is made, lest two stations swap cycles."""

_BATCH_ROWS = 16_000
_STAGE = "Finding breaks"


class Search:
    """The network's adjusted anomalies, in `table`, and the batches that work on them."""

    def __init__(self, network: Network, correlation: Correlation, kept: KeptBreaks | None) -> None:
        self.since = kept.first_years(network) if kept else np.full(len(network), -np.inf)
        self.layout = Layout.of(network)
        self.correlation, self.statistics = Kernel(correlation), BreakStatistics()
        self.vectors = unit_vectors(network.lat, network.lon)
        offsets = self.layout.offsets
        firsts = np.searchsorted(offsets, np.arange(0, offsets[-1], _BATCH_ROWS))
        ranges = [slice(*ends) for ends in pairwise(np.union1d(firsts, len(network)).tolist())]
        tables = in_threads(lambda part: anomalies(network, part, self.layout.part(part)), ranges)
        self.reports = np.concatenate([month_bits(table) for table in tables])
        counts = np.bitwise_count(self.reports)
        self.neighbours = nearest(self.layout, counts, self.vectors, correlation.range_km)
        known = without_lone_gaps(known_cuts(network), self.layout, self.neighbours, self.reports)
        self.known = (
            Cuts.at(network, pd.concat([known.table(network), kept.table])) if kept else known
        )
        self.batches = in_threads(lambda work: self._batch(*work), zip(ranges, tables, strict=True))
        self.table = np.concatenate([batch.raw for batch in self.batches])

    def run(self, rounds: int, progress: Progress) -> None:
        """Seek all breaks afresh, so many times.

        Halfway, neighbours are weighed again, now without their large breaks.
        """
        progress(_STAGE, 0, rounds)
        self.weigh_neighbours(by_changes=True)
        self.move_to_references()
        for done in range(rounds):
            self.level_jointly()
            if done == rounds // 2:
                self.weigh_neighbours(by_changes=False)
            self.detect(afresh=True)
            progress(_STAGE, done + 1, rounds)

    def weigh_neighbours(self, by_changes: bool) -> None:
        """Make each station's reference from the records as they stand.

        While they still hold breaks, go `by_changes` from month to month. The values themselves
        would favour a neighbour that happens to have the same break.
        """
        values, effort = self.table, ROUGH if by_changes else CAREFUL
        if by_changes:
            values = np.diff(values.ravel(), prepend=np.float32(np.nan)).reshape(-1, 12)
            values[self.layout.offsets[:-1], 0] = np.nan
        network = values, self.reports, self.layout, self.vectors

        def task(batch: Batch) -> None:
            reference = weigh(*network, self.neighbours.part(batch.rows), self.correlation, effort)
            batch.compare_with(*reference, self.table)

        in_threads(task, self.batches)

    def move_to_references(self) -> None:
        """Put records of different periods on a common footing."""
        self._move(lambda batch, series: None)

    def detect(self, afresh: bool) -> None:
        """Cut or join, and move the new segments to their references."""
        past, learnt = self.statistics, {}
        network = Adjusted(
            self.table, self.layout.owner, np.append(self._starts(), self.table.size)
        )

        def task(batch: Batch, series: Floats) -> None:
            learnt[batch] = batch.detect(series, network, past, afresh)

        self._move(task)
        self.statistics = sum((learnt[batch] for batch in self.batches), BreakStatistics())

    def level_jointly(self) -> None:
        """Fit the levels of all segments, and the trends of all stations, at once."""
        start = self._starts()
        first_rows = np.append((start + 5) // 12, len(self.table))
        segment = np.repeat(np.arange(len(start), dtype=np.int32), np.diff(first_rows))
        trends = np.concatenate([batch.trends for batch in self.batches])
        unknowns = joint.Unknowns(segment, self.layout.owner[start // 12], trends)
        ends = np.cumsum([0] + [len(batch.segments.start) for batch in self.batches])
        own = dict(zip(self.batches, (slice(*pair) for pair in pairwise(ends)), strict=True))
        parts = in_threads(lambda b: b.links(self.table, unknowns, own[b]), self.batches)
        levels, tilts = joint.solve(parts, unknowns.station)
        unknowns = replace(unknowns, trends=trends + tilts)

        def lower(work: tuple[Batch, joint.Links]) -> None:
            batch, part = work
            stations = unknowns.station[part.own][batch.segments.first]
            values = self.table[batch.rows] - batch.sloping(tilts[stations])
            self.table[batch.rows] = batch.segments.subtract(
                values, np.outer(levels[part.own], np.ones(12))
            )
            batch.trends = unknowns.trends[stations]
            batch.trends_around = joint.trends_around(part, unknowns)

        in_threads(lower, zip(self.batches, parts, strict=True))

    def findings(self) -> tuple[Findings, Comparisons]:
        """The cuts as they stand, and the records adjusted for them."""
        adjusted, precision = np.empty_like(self.table), np.empty_like(self.table)

        def adjust(batch: Batch) -> Floats:
            fitted = batch.fitted(batch.reference(self.table))
            adjusted[batch.rows], precision[batch.rows] = batch.less(fitted), batch.tested_precision
            return fitted

        def inflation(batch: Batch) -> Floats:
            difference = np.nan_to_num(adjusted[batch.rows] - batch.reference(adjusted))
            cuts = batch.segments.start[~batch.segments.first]
            scatter = annual_scatter(difference, precision[batch.rows], batch.layout, cuts)
            return self.statistics.annual_inflation(scatter)

        found = Findings(
            self.layout,
            self.cuts(),
            np.concatenate([~it.segments.found[~it.segments.first] for it in self.batches]),
            self.layout.years >= self.since[self.layout.owner],
            self._starts(),
            np.concatenate(in_threads(adjust, self.batches)),
            self.reports,
            self.vectors,
        )
        return found, Comparisons(
            adjusted,
            precision,
            [batch.reference for batch in self.batches],
            self.neighbours.counts,
            np.concatenate([batch.weather for batch in self.batches]),
            np.concatenate(in_threads(inflation, self.batches)),
        )

    def needless_gaps(self) -> Bools:
        """Which cuts are at gaps, and would do more harm than good if they freed a level."""
        prior = self.statistics.prior
        needless = in_threads(lambda batch: batch.needless(self.table, prior), self.batches)
        cut = ~np.concatenate([batch.segments.first for batch in self.batches])
        return np.concatenate(needless)[cut] & (self.cuts().cause == GAP)

    def cuts(self) -> Cuts:
        """The cuts as they stand."""
        segments = [batch.segments for batch in self.batches]
        cut = ~np.concatenate([part.first for part in segments])
        found = np.concatenate([part.found for part in segments])[cut]
        seasonal = np.concatenate([part.own_cycle for part in segments])[cut]
        station, month = self.layout.locate(self._starts()[cut])
        cause = np.full(len(station), EMPIRICAL, object)
        cause[~found] = self.known.cause
        tested = np.concatenate([batch.tested for batch in self.batches])
        return Cuts(station, month.astype(np.int32), cause, seasonal, tested)

    def _batch(self, stations: slice, raw: Floats) -> Batch:
        layout = self.layout.part(stations)
        rows = slice(self.layout.offsets[stations.start], self.layout.offsets[stations.stop])
        mine = slice(*np.searchsorted(self.known.station, [stations.start, stations.stop]))
        known = layout.position(self.known.station[mine] - stations.start, self.known.month[mine])
        return Batch(rows, layout, raw, known, self.since[stations])

    def _starts(self) -> Ints:
        return np.concatenate(
            [batch.segments.start + 12 * batch.rows.start for batch in self.batches]
        )

    def _move(self, first: Callable[[Batch, Floats], None]) -> None:
        """Call `first` with each batch and its reference series, then move it towards that."""
        moved = np.empty_like(self.table)

        def task(batch: Batch) -> None:
            series = batch.reference(self.table)
            first(batch, series)
            moved[batch.rows] = (
                DAMPING * batch.adjusted(series) + (1 - DAMPING) * self.table[batch.rows]
            )

        in_threads(task, self.batches)
        self.table = moved
