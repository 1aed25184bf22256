"""How unlikely a field at the sites is, in the default method.

The field is a free mean for each month, plus a free normal for each site and season, plus slow
regional change, plus weather. The last two have the kernel's correlation in space. Weather is
independent from month to month; slow change is a random walk. Without it, the mean of the weather
over a piece would have to be near zero, which pulls a region's trend towards the global one.

A *state* has shape (packed rows + sites, LANES). The packed rows hold the field. The row of a
site holds its twelve normals, then the amplitudes of the cosines that make up its slow change.
"""

import numpy as np

from berkeley_avg.arrays import Bools, Floats, Ints
from berkeley_avg.fit.tiles import add_by_season, over_lanes
from berkeley_avg.kriging.solver import Solver
from berkeley_avg.kriging.whitening import Rows, multiply, row_times
from berkeley_avg.lanes import LANES, load, splat, store
from berkeley_avg.settings import SLOW_CHANGE, SLOW_CHANGE_YEARS
from berkeley_avg.threads import compiled, in_threads, matrix_product, shares

_LEAST_SHARE = 4000  # rows that are worth a task


class Prior:
    """The precision matrix of a state, for the months that are `active`."""

    def __init__(self, solver: Solver, active: Bools) -> None:
        blocks = self._blocks = solver.blocks
        self._active = blocks.lanes(active)
        self._covariance = solver.covariance
        self._whiteners = solver.whiteners
        self._everywhere = solver.whitener_of_all
        self._cosines = _cosines(len(blocks))
        self._slow = slice(12, 12 + self._cosines.shape[1])
        self._by_site = np.argsort(blocks.site, kind="stable")
        self._site_offsets = np.concatenate([[0], np.cumsum(blocks.holds.sum(axis=0))])
        self._site_shares = shares(self._site_offsets, _LEAST_SHARE)
        self._site_scale = self._inverse_gram()
        self.rows = len(blocks.site)
        self.shape = self.rows + blocks.holds.shape[1], LANES
        diagonal = np.concatenate([self._whiteners[b].diagonal for b in sorted(self._whiteners)])
        self.diagonal = diagonal[:, None]

    def times(self, state: Floats, product: Floats) -> None:
        """Put the precision times `state` in `product`."""
        blocks, terms = self._blocks, state[self.rows :]
        normals, slow = over_lanes(terms[:, :12]), self._cosines @ terms[:, self._slow].T

        def weather(block: int) -> None:
            rows, whitener = blocks.rows(block), self._whiteners[block]
            given = blocks.site[rows], normals, slow[block], self._active[block : block + 1]
            matrix = whitener.rows, whitener.columns, whitener.constant
            _weather(*matrix, *given, state[rows], product[rows])

        in_threads(weather, blocks.occupied, serial=self.rows < _LEAST_SHARE)
        seasons, totals = (
            np.zeros((len(terms), 12)),
            np.zeros((len(terms), len(blocks)), np.float32),
        )
        given = self._site_offsets, self._by_site, blocks.block, product
        in_threads(lambda share: _gather(*share, *given, seasons, totals), self._site_shares)
        product[self.rows :] = self._everywhere.precision_times(terms)
        product[self.rows :, :12] = -seasons
        product[self.rows :, self._slow] -= totals @ self._cosines

    def site_step(self, residual: Floats) -> Floats:
        """About the sites' terms that would remove this residual of theirs."""
        return self._everywhere.covariance_times(residual) @ self._site_scale

    def normals(self, state: Floats, product: Floats, months: Bools) -> Floats:
        """The field's mean over some months by season, at every site: shape (sites, 12).

        Where a block lacks a site, the weather is kriged to it. `product` is from `times`.
        """
        blocks, terms, chosen = self._blocks, state[self.rows :], self._blocks.lanes(months)
        counts = chosen.reshape(len(blocks), -1, 12).sum(axis=1)
        used = np.flatnonzero(counts.any(axis=1))
        sums = np.zeros((2, len(terms), len(used), 12), np.float32)
        for place, block in enumerate(used):
            folding = (
                np.tile(np.eye(12, dtype=np.float32), (LANES // 12, 1)) * chosen[block, :, None]
            )
            for total, packed in zip(sums, (state, product), strict=True):
                total[blocks.holds[block], place] = packed[blocks.rows(block)] @ folding
        field, coefficients = sums
        kriged = matrix_product(self._covariance, coefficients.reshape(len(terms), -1))
        steady = terms[:, None, :12] + (terms[:, self._slow] @ self._cosines[used].T)[:, :, None]
        implied = kriged.reshape(field.shape) + steady * counts[used]
        held = blocks.holds[used].T[:, :, None]
        implied += np.mean(field - implied, axis=0, where=held)
        return np.where(held, field, implied).sum(axis=1) / np.maximum(counts.sum(axis=0), 1)

    def _inverse_gram(self) -> Floats:
        """The inverse of the precision between one site's terms, as if all sites were alike."""
        count = self._slow.stop
        terms = np.zeros((len(self._blocks), LANES, count))
        terms[:, np.arange(LANES), np.arange(LANES) % 12] = 1
        terms[:, :, 12:] = self._cosines[:, None]
        weight = self._active * np.sqrt(self._blocks.holds.mean(axis=1, keepdims=True))
        gram = np.einsum("bl,bli,blj->ij", weight, terms, terms) + np.eye(count)
        inverse = np.zeros((LANES, LANES), np.float32)
        inverse[:count, :count] = np.linalg.inv(gram)
        return inverse


def _cosines(blocks: int) -> Floats:
    """The first terms of a random walk's cosine series, shape (blocks, terms)."""
    years = blocks * LANES / 12
    order = np.arange(1, min(int(np.ceil(years / SLOW_CHANGE_YEARS)), LANES - 12) + 1)
    amplitude = np.sqrt(2 * SLOW_CHANGE * years / 100) / (np.pi * order)
    phase = np.pi * np.outer((np.arange(blocks) + 0.5) / blocks, order)
    return (amplitude * np.cos(phase)).astype(np.float32)


@compiled
def _weather(
    rows: Rows,
    columns: Rows,
    constant: Floats,
    sites: Ints,
    normals: Floats,
    slow: Floats,
    active: Floats,
    field: Floats,
    product: Floats,
) -> None:
    """K⁻¹ times a block's weather: the field less the sites' terms and each month's best mean."""
    for i in range(len(sites)):
        weather = load(field, i) - load(normals, sites[i]) - slow[sites[i]]
        store(product, i, weather * load(active, 0))
    whitened, mean = np.empty((len(sites), LANES), np.float32), splat(0)
    for i in range(len(sites)):
        value = row_times(rows, i, product)
        store(whitened, i, value)
        mean += constant[i] * value
    for i in range(len(sites)):
        store(whitened, i, load(whitened, i) - constant[i] * mean)
    multiply(columns, whitened, product)


@compiled
def _gather(
    first: int,
    stop: int,
    offsets: Ints,
    by_site: Ints,
    block: Ints,
    packed: Floats,
    seasons: Floats,
    totals: Floats,
) -> None:
    """Sum each site's rows by season, and by block."""
    scratch = np.empty((1, LANES), np.float32)
    for site in range(first, stop):
        total = splat(0)
        for row in by_site[offsets[site] : offsets[site + 1]]:
            total += load(packed, row)
            across = np.float32(0)
            for lane in range(LANES):
                across += packed[row, lane]
            totals[site, block[row]] = across
        add_by_season(total, seasons, site, scratch)
