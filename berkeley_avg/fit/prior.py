"""How unlikely a field at the sites is, in the default method.

The field is a free mean for each month, plus a free normal for each site and season, plus slow
regional change, plus weather. The last two have the kernel's correlation in space. Weather is
independent from month to month; slow change is a random walk. Without it, the mean of the weather
over a piece would have to be near zero, which pulls a region's trend towards the global one.

A *state* has shape (packed rows + sites, LANES). The packed rows hold the field. The row of a
site holds its *terms*: twelve normals, then the amplitudes of the cosines in its slow change.
"""

import numpy as np

from berkeley_avg.arrays import Bools, Floats, Ints
from berkeley_avg.fit.tiles import over_lanes
from berkeley_avg.kriging.solver import Solver
from berkeley_avg.kriging.whitening import Rows, row_times
from berkeley_avg.lanes import LANES, across, load, splat, store
from berkeley_avg.settings import SLOW_CHANGE, SLOW_CHANGE_YEARS
from berkeley_avg.threads import compiled, in_threads, matrix_product

_TASKS = 6
_LEAST_SHARE = 2000  # rows that are worth a task
_FOLDING = np.tile(np.eye(12, dtype=np.float32), (LANES // 12, 1))  # sums lanes by season


class Prior:
    """The precision matrix of a state, for the months that are `active`."""

    def __init__(self, solver: Solver, active: Bools) -> None:
        blocks = self._blocks = solver.blocks
        self._covariance, self._whiteners = solver.covariance, solver.whiteners
        self.active, self.whitener = blocks.lanes(active), solver.whitener_of_all
        self.cosines = _cosines(len(blocks))
        self.slow = slice(12, 12 + self.cosines.shape[1])
        self.rows = len(blocks.site)
        self.shape = self.rows + blocks.holds.shape[1], LANES
        diagonals = [self._whiteners[block].diagonal for block in sorted(self._whiteners)]
        self.diagonal = np.concatenate(diagonals)[:, None]
        tasks = min(_TASKS, self.rows // _LEAST_SHARE + 1)
        self._tasks = [blocks.occupied[task::tasks] for task in range(tasks)]

    def times(self, state: Floats, product: Floats, precision: Floats) -> None:
        """Put the matrix times `state` in `product`, with `precision` added to its diagonal."""
        blocks, terms = self._blocks, state[self.rows :]
        normals, slow = over_lanes(terms[:, :12]), self.cosines @ terms[:, self.slow].T
        totals = np.zeros_like(slow)

        def weather(task: list[int]) -> Floats:
            sums, work = np.zeros_like(terms), np.empty_like(terms)
            for block in task:
                rows, whitener = blocks.rows(block), self._whiteners[block]
                given = blocks.site[rows], normals, slow[block], self.active[block : block + 1]
                matrix = whitener.rows, whitener.columns, whitener.constant, precision[rows]
                _weather(*matrix, *given, state[rows], work, product[rows], sums, totals[block])
            return sums @ _FOLDING

        seasons = np.sum(in_threads(weather, self._tasks), axis=0)
        product[self.rows :] = self.whitener.precision_times(terms)
        product[self.rows :, :12] = -seasons
        product[self.rows :, self.slow] -= totals.T @ self.cosines

    def normals(self, state: Floats, months: Bools) -> Floats:
        """The field's mean over some months by season, at every site: shape (sites, 12).

        Where a block lacks a site, the weather is kriged to it.
        """
        blocks, terms, chosen = self._blocks, state[self.rows :], self._blocks.lanes(months)
        counts = chosen @ _FOLDING
        used = np.flatnonzero(counts.any(axis=1))
        steady = terms[:, None, :12] + (terms[:, self.slow] @ self.cosines[used].T)[:, :, None]
        steady *= counts[used]
        field, coefficients = np.zeros_like(steady), np.zeros_like(steady)
        for place, block in enumerate(used):
            held = blocks.holds[block]
            field[held, place] = state[blocks.rows(block)] @ (_FOLDING * chosen[block, :, None])
            weather = field[held, place] - steady[held, place]
            coefficients[held, place] = self._whiteners[block].coefficients(weather)
        kriged = matrix_product(self._covariance, coefficients.reshape(len(terms), -1))
        implied, held = steady + kriged.reshape(field.shape), blocks.holds[used].T[:, :, None]
        implied += np.mean(field - implied, axis=0, where=held)
        return np.where(held, field, implied).sum(axis=1) / np.maximum(counts.sum(axis=0), 1)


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
    precision: Floats,
    sites: Ints,
    normals: Floats,
    slow: Floats,
    active: Floats,
    field: Floats,
    whitened: Floats,
    product: Floats,
    sums: Floats,
    totals: Floats,
) -> None:
    """K⁻¹ times a block's weather: the field less the sites' terms and each month's best mean.

    That is also summed for each site, by lane in `sums` and over the lanes in `totals`.
    """
    for i in range(len(sites)):
        weather = load(field, i) - load(normals, sites[i]) - slow[sites[i]]
        store(product, i, weather * load(active, 0))
    mean = splat(0)
    for i in range(len(sites)):
        value = row_times(rows, i, product)
        store(whitened, i, value)
        mean += constant[i] * value
    for i in range(len(sites)):
        store(whitened, i, load(whitened, i) - constant[i] * mean)
    for i in range(len(sites)):
        pull = row_times(columns, i, whitened)
        store(sums, sites[i], load(sums, sites[i]) + pull)
        totals[sites[i]] = across(pull)
        store(product, i, pull + load(precision, i) * load(field, i))
