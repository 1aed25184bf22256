"""Outliers and reliability in the default method: each value against its own station's habits."""

from functools import cached_property

import numpy as np
from scipy.spatial import KDTree
from scipy.special import chdtr, chdtrc

from berkeley_avg.compute.arrays import Bools, Floats, Ints
from berkeley_avg.compute.simd import BLOCK_MONTHS, greatest, least, load, root, splat, store
from berkeley_avg.compute.threads import compiled, inlined
from berkeley_avg.fit.chunks import Chunks, add_by_season, seasons_as_vector
from berkeley_avg.fit.layout import Layout
from berkeley_avg.settings import (
    CLIP_DEVIATIONS,
    DOUBTED_DEVIATIONS,
    LEAST_RELIABILITY,
    LEAST_SPREAD,
    PEER_SITES,
    SPREAD_CAP,
    SPREAD_PRIOR_MONTHS,
)

# A clipped value drags the field after it, so a pass moves it further than it seems to need. It
# goes only most of that way, lest two neighbours that are clipped towards each other alternate.
_DAMPING = 0.8
_MOST_RELAXATION = 3.0
_GUESSES = 3
_FIRST_CLIP = 4.0  # a station's own standard deviations; only a first guess
_LEAST_WITNESSES = 3  # sites, the value's own included, whose median outvotes one gross error
_CAPPED_MEAN = chdtr(3, SPREAD_CAP**2) + SPREAD_CAP**2 * chdtrc(1, SPREAD_CAP**2)
_NEAR_SEASONS = np.maximum(1 - np.abs((np.arange(12)[:, None] - np.arange(12) + 6) % 12 - 6) / 3, 0)


class Outliers:
    """Values clipped towards what the other stations imply, and each segment's reliability.

    A *misfit* is a value less its leave-one-out expectation, over the standard deviation that the
    correlation model gives that difference.

    Attributes:
        adjusted: The clipped values, as chunks.
        spread: The robust standard deviation of a station's misfits, shape (stations, 12).
        reliability: Shape (segments,).
    """

    def __init__(self, layout: Layout, chunks: Chunks, count: Floats, adjusted: Floats) -> None:
        self._chunks, self._segments = chunks, layout.segments
        self._solver, self._count = layout.solver, count
        self._nugget = layout.settings.correlation.nugget
        self._counts = self._by_station(chunks.counts)
        self.adjusted = adjusted
        self.spread: Floats = np.full(self._counts.shape, 1e3)
        self.reliability: Floats = np.ones(len(layout.segments))

    def guess(self) -> None:
        """Clip gross errors against the station's own scatter, before they reach the field."""
        for _ in range(_GUESSES + 1):
            limit = _FIRST_CLIP * self.spread[self._segments.station]
            squares = np.zeros_like(limit)
            self._chunks.each(_limit, limit, self.adjusted, squares)
            self.spread = self._pooled(self._by_station(squares))
        self._release_shared()

    def _release_shared(self) -> None:
        """Widen the first clip by the anomaly that the sites around share: that is weather.

        Otherwise all would be clipped alike, agree with each other, and never be restored.
        """
        chunks = self._chunks
        chunk, column = np.divmod(np.flatnonzero(self.adjusted != chunks.value), BLOCK_MONTHS)
        blocks, ones = chunks.blocks, np.ones(len(self._segments))
        row = chunks.row[chunk]
        block, peers = blocks.block[row, None], self._peers[blocks.site[row]]
        at = blocks.row_of(block, peers), column[:, None]
        count = self._count[at] * blocks.holds[block, peers]
        around = chunks.pool(chunks.reports, ones, chunks.value)[at] / np.where(
            count, count, np.nan
        )
        seen = np.count_nonzero(count, axis=1) >= _LEAST_WITNESSES
        chunk, column, shared = chunk[seen], column[seen], np.nanmedian(around[seen], axis=1)
        raw, clipped = chunks.value[chunk, column], self.adjusted[chunk, column]
        widened = np.abs(clipped) + np.maximum(np.sign(raw) * shared, 0)
        self.adjusted[chunk, column] = np.clip(raw, -widened, widened)

    def update(self, field: Floats, precision: Floats, baselines: Floats) -> None:
        """Clip afresh against the packed `field`, then judge spreads and reliabilities again."""
        squares = np.zeros_like(baselines)
        given = *self._given(field, precision, baselines), self.spread[self._segments.station]
        self._chunks.each(_clip, *given, self._chunks.reports, self._chunks.value, squares)
        squares /= _CAPPED_MEAN
        self.spread = self._pooled(self._by_station(squares))
        self.reliability = self._reliability(squares.sum(axis=1))

    def expected(self, field: Floats, precision: Floats, baselines: Floats) -> Floats:
        """What the other stations imply for each value, as chunks."""
        expected = np.zeros_like(self.adjusted)
        self._chunks.each(_expect, *self._given(field, precision, baselines), expected)
        return expected

    @cached_property
    def _peers(self) -> Ints:
        vectors = self._solver.vectors
        return KDTree(vectors).query(vectors, range(1, min(PEER_SITES, len(vectors)) + 1))[1]

    @cached_property
    def _support(self) -> Floats:
        return self._solver.support(self._count / np.float32(self._nugget))

    def _given(self, field: Floats, precision: Floats, baselines: Floats) -> tuple[object, ...]:
        sites = self._chunks.row, field, precision + self._support
        return sites, self._nugget, self.reliability, baselines, self.adjusted

    def _by_station(self, by_segment: Floats) -> Floats:
        return np.add.reduceat(by_segment, self._segments.by_station[:-1])

    def _pooled(self, squares: Floats) -> Floats:
        """Root mean squares by season, steadied by the seasons beside and by the whole year."""
        whole = squares.sum(axis=1) / np.maximum(self._counts.sum(axis=1), 1)
        near = squares @ _NEAR_SEASONS + SPREAD_PRIOR_MONTHS * whole[:, None]
        variance = near / (self._counts @ _NEAR_SEASONS + SPREAD_PRIOR_MONTHS)
        return np.sqrt(np.maximum(variance, LEAST_SPREAD**2))

    def _reliability(self, squares: Floats) -> Floats:
        """Rohde et al., eq. 34, with the typical misfit e taken from the sites around."""
        counts, site = self._chunks.counts.sum(axis=1), self._chunks.site
        own = np.maximum(squares / np.maximum(counts, 1), LEAST_SPREAD**2)
        logs = np.bincount(site, counts * np.log(own))[self._peers].sum(axis=1)
        months = np.bincount(site, counts)[self._peers].sum(axis=1)
        typical = np.exp(logs / np.maximum(months, 1))[site]
        own = (counts * own + SPREAD_PRIOR_MONTHS * typical) / (counts + SPREAD_PRIOR_MONTHS)
        return np.maximum(2 * typical / (typical + own), LEAST_RELIABILITY)


@compiled
def _limit(segments: Ints, offsets: Ints, limit: Floats, chunked: Floats, squares: Floats) -> None:
    scratch = np.empty((1, BLOCK_MONTHS), np.float32)
    for segment in segments:
        most, total = seasons_as_vector(limit, segment, scratch), splat(0)
        for chunk in range(offsets[segment], offsets[segment + 1]):
            value = greatest(least(load(chunked, chunk), most), 0 - most)
            store(chunked, chunk, value)
            total += value * value
        add_by_season(total, squares, segment, scratch)


@inlined
def _left_out(
    sites: tuple[Ints, Floats, Floats], chunk: int, own: float, anomaly: Floats
) -> tuple[Floats, Floats]:
    """The field's mean and variance at a site, with one report of precision `own` taken out."""
    row, field, total = sites
    variance = 1 / greatest(load(total, row[chunk]) - own, 1)
    with_it = load(field, row[chunk])
    return with_it - own * variance * (anomaly - with_it), variance


@compiled
def _clip(
    segments: Ints,
    offsets: Ints,
    sites: tuple[Ints, Floats, Floats],
    nugget: float,
    reliability: Floats,
    baselines: Floats,
    adjusted: Floats,
    spread: Floats,
    reports: Bools,
    raw: Floats,
    squares: Floats,
) -> None:
    scratch = np.empty((1, BLOCK_MONTHS), np.float32)
    for segment in segments:
        baseline = seasons_as_vector(baselines, segment, scratch)
        usual = seasons_as_vector(spread, segment, scratch)
        cap, total = SPREAD_CAP**2 * usual * usual, splat(0)
        for chunk in range(offsets[segment], offsets[segment + 1]):
            before, value = load(adjusted, chunk), load(raw, chunk)
            own = reliability[segment] / nugget
            expected, variance = _left_out(sites, chunk, own, before - baseline)
            misfit = (value - baseline - expected) * load(reports, chunk)
            # adjusted − fitted is (adjusted − expected) / gain, so this clips the misfit.
            gain, fitted = 1 + own * variance, baseline + load(sites[1], sites[0][chunk])
            deviation = usual * root(variance + nugget)
            deviations = greatest(misfit, 0 - misfit) / deviation
            credit = least(greatest(2 - deviations / DOUBTED_DEVIATIONS, 0), 1)
            limit = CLIP_DEVIATIONS * deviation * credit / gain
            excess = (value - fitted) * load(reports, chunk)
            excess -= greatest(least(excess, limit), 0 - limit)
            relaxation = greatest(least(_DAMPING * gain, _MOST_RELAXATION), 1)
            moved = (1 - relaxation) * (value - before) + relaxation * excess
            moved = least(greatest(moved, least(value - fitted, 0)), greatest(value - fitted, 0))
            store(adjusted, chunk, value - moved)
            total += least(misfit * misfit / (variance + nugget), cap)
        add_by_season(total, squares, segment, scratch)


@compiled
def _expect(
    segments: Ints,
    offsets: Ints,
    sites: tuple[Ints, Floats, Floats],
    nugget: float,
    reliability: Floats,
    baselines: Floats,
    adjusted: Floats,
    expected: Floats,
) -> None:
    scratch = np.empty((1, BLOCK_MONTHS), np.float32)
    for segment in segments:
        baseline = seasons_as_vector(baselines, segment, scratch)
        for chunk in range(offsets[segment], offsets[segment + 1]):
            own, anomaly = reliability[segment] / nugget, load(adjusted, chunk) - baseline
            store(expected, chunk, baseline + _left_out(sites, chunk, own, anomaly)[0])
