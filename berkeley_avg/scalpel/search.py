"""Find breaks by turns: compare each station with its neighbours, cut, adjust, compare again.

Every step reads the network as the step before left it, so the result depends neither on the order
of the stations nor on the number of threads.
"""

from itertools import pairwise

import numpy as np

from berkeley_avg.geometry.sphere import unit_vectors
from berkeley_avg.kriging.correlation import Correlation
from berkeley_avg.network import Network
from berkeley_avg.progress import Progress
from berkeley_avg.scalpel.batch import Batch
from berkeley_avg.scalpel.cuts import Cuts
from berkeley_avg.scalpel.experience import Experience
from berkeley_avg.scalpel.neighbours import nearest_reporting
from berkeley_avg.scalpel.records import Layout, anomalies
from berkeley_avg.scalpel.weights import weigh
from berkeley_avg.threads import in_threads

ROUNDS = 6
"""Rounds that seek all breaks afresh. One more follows, which only joins."""

REWEIGH_AFTER = (1,)
"""The rounds after which neighbours are weighed again, from the adjusted records."""

ADJUSTMENTS = 3
"""Steps towards the joint fit of all pieces, before each round."""

_BATCH_ROWS = 12_000


def search(network: Network, known: Cuts, correlation: Correlation, progress: Progress) -> Cuts:
    """The `known` cuts, and those that comparison with neighbours supports."""
    progress("Finding breaks", 0, ROUNDS + 1)
    state = _Search(network, known, correlation)
    state.weigh_neighbours()
    state.adjust()
    for done in range(ROUNDS + 1):
        state.adjust()
        if done - 1 in REWEIGH_AFTER:
            state.weigh_neighbours()
        state.detect(afresh=done < ROUNDS)
        progress("Finding breaks", done + 1, ROUNDS + 1)
    return state.cuts()


class _Search:
    """The network's adjusted anomalies, in `table`, and the batches that work on them."""

    def __init__(self, network: Network, known: Cuts, correlation: Correlation) -> None:
        self.layout = Layout.of(network)
        self.known, self.correlation = known, correlation
        self.vectors = unit_vectors(network.lat, network.lon)
        self.experience = Experience()
        offsets = self.layout.offsets
        firsts = np.searchsorted(offsets, np.arange(0, offsets[-1], _BATCH_ROWS))
        ranges = pairwise(np.union1d(firsts, len(network)).tolist())
        self.batches = in_threads(lambda ends: self._batch(network, slice(*ends)), ranges)
        self.table = np.concatenate([batch.raw for batch in self.batches])
        counts = np.isfinite(self.table).sum(axis=1)
        self.candidates = nearest_reporting(self.layout, counts, self.vectors, correlation.range_km)

    def _batch(self, network: Network, stations: slice) -> Batch:
        layout = self.layout.part(stations)
        rows = slice(self.layout.offsets[stations.start], self.layout.offsets[stations.stop])
        mine = slice(*np.searchsorted(self.known.station, [stations.start, stations.stop]))
        known = layout.position(self.known.station[mine] - stations.start, self.known.month[mine])
        return Batch.of(rows, layout, anomalies(network, stations, layout), known)

    def weigh_neighbours(self) -> None:
        def task(batch: Batch) -> None:
            candidates = self.candidates.part(batch.rows)
            reference = weigh(self.table, self.layout, self.vectors, candidates, self.correlation)
            batch.compare_with(reference, self.table)

        in_threads(task, self.batches)

    def adjust(self) -> None:
        spare = np.empty_like(self.table)

        def task(batch: Batch) -> None:
            spare[batch.rows] = batch.adjusted(self.table)

        for _ in range(ADJUSTMENTS):
            in_threads(task, self.batches)
            self.table, spare = spare, self.table

    def detect(self, afresh: bool) -> None:
        def task(batch: Batch) -> Experience:
            return batch.detect(self.table, self.layout.owner, self.experience, afresh)

        self.experience = sum(in_threads(task, self.batches), Experience())

    def cuts(self) -> Cuts:
        parts = [
            (b.pieces.start + 12 * b.rows.start, b.pieces.first, b.pieces.found, b.pieces.own_cycle)
            for b in self.batches
        ]
        start, first, found, own_cycle = map(np.concatenate, zip(*parts, strict=True))
        station, month = self.layout.locate(start[~first])
        cause = np.full(len(station), "empirical", object)
        cause[~found[~first]] = self.known.cause
        tested = np.concatenate([batch.tested for batch in self.batches])
        return Cuts(station, month.astype(np.int32), cause, own_cycle[~first], tested)
