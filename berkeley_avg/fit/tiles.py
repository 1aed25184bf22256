"""Each piece's values in rows that line up with its site's packed rows, and sums between the two.

Here a *season* is a month of the year counted from the first month of the run, so that it is the
lane number modulo 12.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from berkeley_avg.arrays import Bools, Floats, Ints
from berkeley_avg.fit.pieces import Pieces
from berkeley_avg.kriging.blocks import Blocks
from berkeley_avg.lanes import LANES, load, splat, store
from berkeley_avg.threads import compiled, in_threads, inlined, shares

_LEAST_SHARE = 8000  # tiles that are worth a task


@dataclass(frozen=True, eq=False)
class Tiles:
    """A tile is one piece's months in one block. Arrays of tiles have shape (tiles, LANES).

    Attributes:
        offsets: Piece k owns the tiles ``offsets[k]:offsets[k + 1]``.
        row: The packed row of each tile's site and block.
        reports: Which months have a value.
        value: °C from the station's `centre`, and zero for no value.
        centre: Each station's mean by season, shape (stations, 12). It only saves precision.
        site: The site of each piece.
        included: Whether each piece takes part.
    """

    blocks: Blocks
    offsets: Ints
    row: Ints
    reports: Bools
    value: Floats
    centre: Floats
    site: Ints
    included: Bools

    @classmethod
    def of(cls, pieces: Pieces, site: Ints, first_month: int, months: int) -> "Tiles":
        """Tile the pieces, given each one's site."""
        network = pieces.network
        offsets = np.zeros(len(pieces) + 1, np.int64)
        _count_tiles(pieces.offsets, network.month, first_month, offsets)
        block = np.empty(offsets[-1], np.int64)
        reports = np.zeros((len(block), LANES), bool)
        value, centre = np.zeros(reports.shape, np.float32), np.zeros((len(network), 12))
        given: Any = pieces.by_station, pieces.offsets, network.month, network.value, first_month
        given += offsets, block, reports, value, centre
        in_threads(
            lambda share: _fill(*share, *given),
            shares(network.offsets, _LEAST_SHARE * LANES),
        )
        tile_site = np.repeat(site, np.diff(offsets))
        holds = np.zeros((-(-months // LANES), site.max() + 1), bool)
        holds[block, tile_site] = True
        blocks = Blocks(holds, months)
        row = blocks.row_of(block, tile_site)
        return cls(blocks, offsets, row, reports, value, centre, site, np.ones(len(site), bool))

    def among(self, included: Bools, months: Bools) -> "Tiles":
        """Only some pieces, in some months."""
        reports = self.reports & (self.blocks.lanes(months) > 0)[self.blocks.block[self.row]]
        reports[~included[self.piece]] = False
        return replace(self, reports=reports, included=included)

    @cached_property
    def piece(self) -> Ints:
        """The piece of each tile."""
        return np.repeat(np.arange(len(self.site)), np.diff(self.offsets))

    @cached_property
    def counts(self) -> Floats:
        """The values of each piece in each season, shape (pieces, 12)."""
        return self.site_sums(self.reports, np.ones((len(self.blocks.site), LANES), np.float32))

    def each(self, loop: Callable[..., None], *arguments: Any) -> None:
        """Call ``loop(pieces, offsets, *arguments)`` on all threads, no site in two calls."""
        in_threads(lambda pieces: loop(pieces, self.offsets, *arguments), self._shares)

    def sums(self, weights: Floats | Bools, tiled: Floats) -> Floats:
        """Weighted sums of an array of tiles by piece and season, shape (pieces, 12)."""
        return self._sums(self._own, weights, tiled)

    def site_sums(self, weights: Floats | Bools, packed: Floats) -> Floats:
        """Weighted sums of the site's values by piece and season, shape (pieces, 12)."""
        return self._sums(self.row, weights, packed)

    def pool(self, weights: Floats | Bools, factor: Floats, tiled: Floats) -> Floats:
        """The packed sum over each site's tiles of weights × the piece's factor × `tiled`."""
        packed = self.blocks.zeros()
        self.each(_pool, self.row, weights, factor, tiled, packed)
        return packed

    def add_seasons(
        self, weights: Floats | Bools, factor: Floats, seasons: Floats, packed: Floats
    ) -> None:
        """Add weights × the piece's factor × its `seasons`, shape (pieces, 12), to `packed`."""
        self.each(_add_seasons, self.row, weights, factor, seasons, packed)

    def strength(self, weights: Floats | Bools, factor: Floats) -> Floats:
        """The packed sum over each site's tiles of weights × the piece's factor."""
        packed = self.blocks.zeros()
        self.add_seasons(weights, factor, np.ones((len(factor), 12)), packed)
        return packed

    def seasonal(self, seasons: Floats) -> Floats:
        """Values of shape (pieces, 12) as an array of tiles."""
        return over_lanes(seasons)[self.piece]

    def _sums(self, index: Ints, weights: Floats | Bools, source: Floats) -> Floats:
        sums = np.zeros((len(self.site), 12))
        self.each(_sum, index, weights, source, sums)
        return sums

    @cached_property
    def _own(self) -> Ints:
        return np.arange(len(self.row))

    @cached_property
    def _shares(self) -> list[Ints]:
        pieces = np.flatnonzero(self.included)
        pieces = pieces[np.argsort(self.site[pieces], kind="stable")]
        starts = np.append(np.unique(self.site[pieces], return_index=True)[1], len(pieces))
        work = np.concatenate([[0], np.cumsum(np.diff(self.offsets)[pieces])])[starts]
        return [pieces[starts[first] : starts[stop]] for first, stop in shares(work, _LEAST_SHARE)]


def over_lanes(seasons: Floats) -> Floats:
    """Shape (rows, 12) as (rows, LANES)."""
    return np.tile(seasons.astype(np.float32), LANES // 12)


@inlined
def seasons_as_lanes(seasons: Floats, row: int, scratch: Floats) -> Any:
    """A row of an array of shape (rows, 12), repeated for each year."""
    for year in range(LANES // 12):
        for season in range(12):
            scratch[0, 12 * year + season] = seasons[row, season]
    return load(scratch, 0)


@inlined
def add_by_season(value: Any, seasons: Floats, row: int, scratch: Floats) -> None:
    """Add the lanes of each year to a row of an array of shape (rows, 12)."""
    store(scratch, 0, value)
    for season in range(12):
        total = np.float32(0)
        for year in range(LANES // 12):
            total += scratch[0, 12 * year + season]
        seasons[row, season] += total


@compiled
def _sum(
    pieces: Ints, offsets: Ints, index: Ints, weights: Floats, source: Floats, sums: Floats
) -> None:
    scratch = np.empty((1, LANES), np.float32)
    for piece in pieces:
        total = splat(0)
        for tile in range(offsets[piece], offsets[piece + 1]):
            total += load(weights, tile) * load(source, index[tile])
        add_by_season(total, sums, piece, scratch)


@compiled
def _pool(
    pieces: Ints,
    offsets: Ints,
    row: Ints,
    weights: Floats,
    factor: Floats,
    tiled: Floats,
    packed: Floats,
) -> None:
    for piece in pieces:
        for tile in range(offsets[piece], offsets[piece + 1]):
            part = factor[piece] * load(weights, tile) * load(tiled, tile)
            store(packed, row[tile], load(packed, row[tile]) + part)


@compiled
def _add_seasons(
    pieces: Ints,
    offsets: Ints,
    row: Ints,
    weights: Floats,
    factor: Floats,
    seasons: Floats,
    packed: Floats,
) -> None:
    scratch = np.empty((1, LANES), np.float32)
    for piece in pieces:
        value = factor[piece] * seasons_as_lanes(seasons, piece, scratch)
        for tile in range(offsets[piece], offsets[piece + 1]):
            store(packed, row[tile], load(packed, row[tile]) + load(weights, tile) * value)


@compiled
def _count_tiles(starts: Ints, month: Ints, first_month: int, offsets: Ints) -> None:
    for piece in range(len(starts) - 1):
        count = 1
        for at in range(starts[piece] + 1, starts[piece + 1]):
            count += (month[at] - first_month) // LANES != (month[at - 1] - first_month) // LANES
        offsets[piece + 1] = offsets[piece] + count


@compiled
def _fill(
    first: int,
    stop: int,
    by_station: Ints,
    starts: Ints,
    month: Ints,
    value: Floats,
    first_month: int,
    offsets: Ints,
    block: Ints,
    reports: Bools,
    tiled: Floats,
    centre: Floats,
) -> None:
    counts = np.empty(12)
    for station in range(first, stop):
        for season in range(12):
            counts[season] = 1e-9
        for at in range(starts[by_station[station]], starts[by_station[station + 1]]):
            own = np.uint32(month[at] - first_month) % np.uint32(12)
            centre[station, own] += value[at]
            counts[own] += 1
        for season in range(12):
            centre[station, season] /= counts[season]
        for piece in range(by_station[station], by_station[station + 1]):
            tile, start = offsets[piece] - 1, -LANES
            for at in range(starts[piece], starts[piece + 1]):
                lane = month[at] - first_month - start
                if lane >= LANES:
                    tile += 1
                    block[tile] = (start + lane) // LANES
                    start, lane = block[tile] * LANES, lane % LANES
                reports[tile, lane] = True
                tiled[tile, lane] = value[at] - centre[station, np.uint32(lane) % np.uint32(12)]
