"""The default method: baselines and field solved together, and outliers judged locally.

It minimises the reliability-weighted squares of ``adjusted − baseline − field`` over the nugget,
plus the field's improbability under `Prior`. For any field the best baselines are known (Rohde et
al., eq. 7), so conjugate gradients need only search over fields.
"""

import numpy as np

from berkeley_avg.arrays import Floats
from berkeley_avg.fit.baselines import Baselines
from berkeley_avg.fit.descent import Descent
from berkeley_avg.fit.method import Change, Method, WarmStart, ratio
from berkeley_avg.fit.outliers import Outliers
from berkeley_avg.fit.prior import Prior
from berkeley_avg.fit.problem import Problem
from berkeley_avg.fit.tiles import over_lanes
from berkeley_avg.settings import CONVERGED, MOST_REWEIGHTINGS, WEIGHTS_SETTLED

_STEPS = 10  # of conjugate gradients between reweightings


class Default(Method):
    """`field` and `anomalies` are zero over the base period at each site."""

    def __init__(self, problem: Problem, start: WarmStart | None) -> None:
        super().__init__(problem)
        precision = self.count / self.nugget
        self._prior = Prior(self.solver, self.stations > 0)
        self._outliers = Outliers(self.layout, self.tiles, self.solver.support(precision))
        self._shares = self.solver.rough_shares(precision, self.domain)
        self._active = self.blocks.spread(self.stations > 0)
        self._descent = Descent(np.zeros(self._prior.shape, np.float32))
        self._free_field = self._descent.state[: self._prior.rows]
        self._pull = np.zeros(self._prior.shape, np.float32)
        if start is None:
            self._outliers.guess()
        else:
            self._resume(start)
        self._set_equations()
        self._pool()

    def step(self, history: list[Change]) -> None:
        """Reweight, unless the weights have settled; then improve the field."""
        if self._reweights(history):
            self._outliers.update(self._free_field, self._precision, self._free_baselines)
            self._set_equations()
        self._descent.advance(self._times, self._scale, self._tail_step, self._residual(), _STEPS)
        self._pool()

    def settled(self, history: list[Change]) -> bool:
        return not self._reweights(history) and history[-1].field_change < CONVERGED

    def _reweights(self, history: list[Change]) -> bool:
        """The first step makes a field to judge by. The passes after it end when it is steady.

        They must end: where two neighbours contradict each other and nothing says which is
        wrong, the clipping drifts from one to the other without settling.
        """
        steady = any(change.field_change < WEIGHTS_SETTLED for change in history[2:])
        return 0 < len(history) <= MOST_REWEIGHTINGS and not steady

    def anomalies(self) -> Floats:
        return ratio(self._pooled(self.baselines), self._precision)

    def values(self) -> tuple[Floats, Floats, Floats]:
        adjusted, raw = self._outliers.adjusted, self.tiles.value
        expected = self._outliers.expected(self._free_field, self._precision, self._free_baselines)
        clipped = np.nonzero(np.abs(adjusted - raw) > CONVERGED)
        weight = np.ones_like(raw)
        kept = ratio(adjusted[clipped] - expected[clipped], raw[clipped] - expected[clipped])
        weight[clipped] = np.clip(kept, 0, 1)
        return adjusted, expected, weight

    def warm_start(self) -> WarmStart:
        adjusted = self._outliers.adjusted.ravel()
        clipped = np.flatnonzero(np.abs(adjusted - self.tiles.value.ravel()) > CONVERGED)
        return {
            "state": self._descent.state,
            "spread": self._outliers.spread,
            "reliability": self.reliability,
            "clipped": clipped,
            "adjusted": adjusted[clipped],
        }

    def _resume(self, start: WarmStart) -> None:
        self._descent.state[:] = start["state"]
        self._outliers.spread = np.asarray(start["spread"], float)
        self._outliers.reliability = np.asarray(start["reliability"], float)
        self._outliers.adjusted.ravel()[np.asarray(start["clipped"], int)] = start["adjusted"]

    def _set_equations(self) -> None:
        """All that depends on the adjusted values and the reliabilities."""
        tiles, rows = self.tiles, self._prior.rows
        self.reliability = self._outliers.reliability
        self._weight = self.reliability / float(self.nugget)
        self._precision = tiles.strength(tiles.reports, self._weight)
        self._fit_baselines = Baselines(self.layout.pieces.by_cycle, tiles.counts, self.reliability)
        self._sums = tiles.sums(tiles.reports, self._outliers.adjusted)
        self._values = tiles.pool(tiles.reports, self._weight, self._outliers.adjusted)
        self._scale = np.zeros(self._prior.shape, np.float32)
        np.divide(self._active, self._precision + self._prior.diagonal, out=self._scale[:rows])

    def _baselines_under(self, field: Floats) -> Floats:
        """Rohde et al., eq. 7."""
        return self._fit_baselines(self._sums - self.tiles.site_sums(self.tiles.reports, field))

    def _pooled(self, baselines: Floats) -> Floats:
        """Each site's precision-weighted sum of adjusted values less baselines."""
        pooled = self._values.copy()
        self.tiles.add_seasons(self.tiles.reports, -self._weight[:, None] * baselines, pooled)
        return pooled

    def _residual(self) -> Floats:
        residual = -self._pull
        residual[: self._prior.rows] += self._pooled(self._baselines_under(self._free_field))
        residual[: self._prior.rows] -= self._precision * self._free_field
        return residual

    def _times(self, state: Floats, product: Floats) -> None:
        tiles, rows = self.tiles, self._prior.rows
        self._prior.times(state, product)
        self._descent.add_product(self._precision, state[:rows], product[:rows])
        absorbed = self._fit_baselines(tiles.site_sums(tiles.reports, state[:rows]))
        absorbed *= -self._weight[:, None]
        tiles.add_seasons(tiles.reports, absorbed, product[:rows])

    def _tail_step(self, residual: Floats) -> Floats:
        return self._prior.site_step(residual[self._prior.rows :])

    def _pool(self) -> None:
        """Move each site's normals from the field to the baselines, and take the mean."""
        state = self._descent.state
        self._prior.times(state, self._pull)
        normals = self._prior.normals(state, self._pull, self.layout.in_base & self.reported)
        self._free_baselines = self._baselines_under(self._free_field)
        self.baselines = self._free_baselines + normals[self.tiles.site]
        self.field = self._free_field - over_lanes(normals)[self.blocks.site]
        self.mean = self.blocks.total(self._shares * self.anomalies())
