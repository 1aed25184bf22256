"""Outliers and reliability in the default method: each value against its own station's habits."""

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import chi2

from berkeley_avg.arrays import Bools, Floats, Ints
from berkeley_avg.fit.layout import Layout
from berkeley_avg.fit.tiles import Tiles, add_by_season, seasons_as_lanes
from berkeley_avg.lanes import LANES, greatest, least, load, root, splat, store
from berkeley_avg.settings import (
    CLIP_DEVIATIONS,
    DOUBTED_DEVIATIONS,
    LEAST_RELIABILITY,
    LEAST_SPREAD,
    PEER_SITES,
    SPREAD_CAP,
    SPREAD_PRIOR_MONTHS,
)
from berkeley_avg.threads import compiled, inlined

# A clipped value drags the field after it, so a pass moves it further than it seems to need. It
# goes only most of that way, lest two neighbours that are clipped towards each other alternate.
_DAMPING = 0.8
_MOST_RELAXATION = 3.0
_GUESSES = 3
_FIRST_CLIP = 4.0  # a station's own standard deviations; only a first guess
_LEAST_WITNESSES = 3  # sites, the value's own included, whose median outvotes one gross error
_CAPPED_MEAN = chi2.cdf(SPREAD_CAP**2, 3) + SPREAD_CAP**2 * chi2.sf(SPREAD_CAP**2, 1)
_NEAR_SEASONS = np.maximum(1 - np.abs((np.arange(12)[:, None] - np.arange(12) + 6) % 12 - 6) / 3, 0)


class Outliers:
    """Values clipped towards what the other stations imply, and each piece's reliability.

    A *misfit* is a value less its leave-one-out expectation, over the standard deviation that the
    correlation model gives that difference.

    Attributes:
        adjusted: The clipped values, as tiles.
        spread: The robust standard deviation of a station's misfits, shape (stations, 12).
        reliability: Shape (pieces,).
    """

    def __init__(self, layout: Layout, tiles: Tiles, support: Floats) -> None:
        self._tiles, self._support, self._pieces = tiles, support, layout.pieces
        self._nugget = layout.settings.correlation.nugget
        vectors = layout.solver.vectors
        count = min(PEER_SITES, len(vectors))
        self._peers = KDTree(vectors).query(vectors, range(1, count + 1))[1]
        self._counts = self._by_station(tiles.counts)
        self.adjusted = tiles.value.copy()
        self.spread: Floats = np.full(self._counts.shape, 1e3)
        self.reliability: Floats = np.ones(len(layout.pieces))

    def guess(self) -> None:
        """Clip gross errors against the station's own scatter, before they reach the field."""
        for _ in range(_GUESSES + 1):
            limit = _FIRST_CLIP * self.spread[self._pieces.station]
            squares = np.zeros_like(limit)
            self._tiles.each(_limit, limit, self.adjusted, squares)
            self.spread = self._pooled(self._by_station(squares))
        self._release_shared()

    def _release_shared(self) -> None:
        """Widen the first clip by the anomaly that the sites around share: that is weather.

        Otherwise all would be clipped alike, agree with each other, and never be restored.
        """
        tiles = self._tiles
        tile, lane = np.nonzero(self.adjusted != tiles.value)
        blocks, ones = tiles.blocks, np.ones(len(self._pieces))
        row = tiles.row[tile]
        block, peers = blocks.block[row, None], self._peers[blocks.site[row]]
        at = blocks.row_of(block, peers), lane[:, None]
        count = tiles.strength(tiles.reports, ones)[at] * blocks.holds[block, peers]
        around = tiles.pool(tiles.reports, ones, tiles.value)[at] / np.where(count, count, np.nan)
        seen = np.count_nonzero(count, axis=1) >= _LEAST_WITNESSES
        tile, lane, shared = tile[seen], lane[seen], np.nanmedian(around[seen], axis=1)
        raw, clipped = tiles.value[tile, lane], self.adjusted[tile, lane]
        widened = np.abs(clipped) + np.maximum(np.sign(raw) * shared, 0)
        self.adjusted[tile, lane] = np.clip(raw, -widened, widened)

    def update(self, field: Floats, precision: Floats, baselines: Floats) -> None:
        """Clip afresh against the packed `field`, then judge spreads and reliabilities again."""
        squares = np.zeros_like(baselines)
        given = *self._given(field, precision, baselines), self.spread[self._pieces.station]
        self._tiles.each(_clip, *given, self._tiles.reports, self._tiles.value, squares)
        squares /= _CAPPED_MEAN
        self.spread = self._pooled(self._by_station(squares))
        self.reliability = self._reliability(squares.sum(axis=1))

    def expected(self, field: Floats, precision: Floats, baselines: Floats) -> Floats:
        """What the other stations imply for each value, as tiles."""
        expected = np.zeros_like(self.adjusted)
        self._tiles.each(_expect, *self._given(field, precision, baselines), expected)
        return expected

    def _given(self, field: Floats, precision: Floats, baselines: Floats) -> tuple[object, ...]:
        sites = self._tiles.row, field, precision + self._support
        return sites, self._nugget, self.reliability, baselines, self.adjusted

    def _by_station(self, by_piece: Floats) -> Floats:
        return np.add.reduceat(by_piece, self._pieces.by_station[:-1])

    def _pooled(self, squares: Floats) -> Floats:
        """Root mean squares by season, steadied by the seasons beside and by the whole year."""
        whole = squares.sum(axis=1) / np.maximum(self._counts.sum(axis=1), 1)
        near = squares @ _NEAR_SEASONS + SPREAD_PRIOR_MONTHS * whole[:, None]
        variance = near / (self._counts @ _NEAR_SEASONS + SPREAD_PRIOR_MONTHS)
        return np.sqrt(np.maximum(variance, LEAST_SPREAD**2))

    def _reliability(self, squares: Floats) -> Floats:
        """Rohde et al., eq. 34, with the typical misfit e taken from the sites around."""
        counts, site = self._tiles.counts.sum(axis=1), self._tiles.site
        own = np.maximum(squares / np.maximum(counts, 1), LEAST_SPREAD**2)
        logs = np.bincount(site, counts * np.log(own))[self._peers].sum(axis=1)
        months = np.bincount(site, counts)[self._peers].sum(axis=1)
        typical = np.exp(logs / np.maximum(months, 1))[site]
        own = (counts * own + SPREAD_PRIOR_MONTHS * typical) / (counts + SPREAD_PRIOR_MONTHS)
        return np.maximum(2 * typical / (typical + own), LEAST_RELIABILITY)


@compiled
def _limit(pieces: Ints, offsets: Ints, limit: Floats, tiled: Floats, squares: Floats) -> None:
    scratch = np.empty((1, LANES), np.float32)
    for piece in pieces:
        most, total = seasons_as_lanes(limit, piece, scratch), splat(0)
        for tile in range(offsets[piece], offsets[piece + 1]):
            value = greatest(least(load(tiled, tile), most), 0 - most)
            store(tiled, tile, value)
            total += value * value
        add_by_season(total, squares, piece, scratch)


@inlined
def _left_out(
    sites: tuple[Ints, Floats, Floats], tile: int, own: float, anomaly: Floats
) -> tuple[Floats, Floats]:
    """The field's mean and variance at a site, with one report of precision `own` taken out."""
    row, field, total = sites
    variance = 1 / greatest(load(total, row[tile]) - own, 1)
    with_it = load(field, row[tile])
    return with_it - own * variance * (anomaly - with_it), variance


@compiled
def _clip(
    pieces: Ints,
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
    scratch = np.empty((1, LANES), np.float32)
    for piece in pieces:
        baseline = seasons_as_lanes(baselines, piece, scratch)
        usual = seasons_as_lanes(spread, piece, scratch)
        cap, total = SPREAD_CAP**2 * usual * usual, splat(0)
        for tile in range(offsets[piece], offsets[piece + 1]):
            before, value = load(adjusted, tile), load(raw, tile)
            own = reliability[piece] / nugget
            expected, variance = _left_out(sites, tile, own, before - baseline)
            misfit = (value - baseline - expected) * load(reports, tile)
            # adjusted − fitted is (adjusted − expected) / gain, so this clips the misfit.
            gain, fitted = 1 + own * variance, baseline + load(sites[1], sites[0][tile])
            deviation = usual * root(variance + nugget)
            deviations = greatest(misfit, 0 - misfit) / deviation
            credit = least(greatest(2 - deviations / DOUBTED_DEVIATIONS, 0), 1)
            limit = CLIP_DEVIATIONS * deviation * credit / gain
            excess = (value - fitted) * load(reports, tile)
            excess -= greatest(least(excess, limit), 0 - limit)
            relaxation = greatest(least(_DAMPING * gain, _MOST_RELAXATION), 1)
            moved = (1 - relaxation) * (value - before) + relaxation * excess
            moved = least(greatest(moved, least(value - fitted, 0)), greatest(value - fitted, 0))
            store(adjusted, tile, value - moved)
            total += least(misfit * misfit / (variance + nugget), cap)
        add_by_season(total, squares, piece, scratch)


@compiled
def _expect(
    pieces: Ints,
    offsets: Ints,
    sites: tuple[Ints, Floats, Floats],
    nugget: float,
    reliability: Floats,
    baselines: Floats,
    adjusted: Floats,
    expected: Floats,
) -> None:
    scratch = np.empty((1, LANES), np.float32)
    for piece in pieces:
        baseline = seasons_as_lanes(baselines, piece, scratch)
        for tile in range(offsets[piece], offsets[piece + 1]):
            own, anomaly = reliability[piece] / nugget, load(adjusted, tile) - baseline
            store(expected, tile, baseline + _left_out(sites, tile, own, anomaly)[0])
