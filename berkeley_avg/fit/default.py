"""The default method: baselines and field solved together, and outliers judged locally.

It minimises the reliability-weighted squares of ``adjusted − baseline − field`` over the nugget,
plus the field's improbability under `Prior`. For any field the best baselines are known (Rohde et
al., eq. 7), so conjugate gradients need only search over fields. That search leaves a constant at
each site and season open; names with ``free`` are from before it is fixed by the base period.
"""

from dataclasses import replace

import numpy as np

from berkeley_avg.compute.arrays import Floats, Ints, ratio
from berkeley_avg.compute.simd import BLOCK_MONTHS
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.fit.chunks import over_block
from berkeley_avg.fit.coarse import Coarse
from berkeley_avg.fit.descent import Descent
from berkeley_avg.fit.method import Change, Method, WarmStart
from berkeley_avg.fit.outliers import Outliers
from berkeley_avg.fit.prior import Prior
from berkeley_avg.fit.problem import Problem
from berkeley_avg.fit.slow import SlowChange, smoothed_warming
from berkeley_avg.settings import REWEIGHTINGS

_STEPS = 10  # of conjugate gradients in an iteration
_STEPS_WHILE_REWEIGHTING = 5  # a change of weights acts nearby, which takes few


class Default(Method):
    """`field` and `anomalies` are zero over the base period at each site."""

    def __init__(
        self, problem: Problem, start: WarmStart | None, shares: Floats | None = None
    ) -> None:
        """`shares` are the sites' rough weights in the mean, if they are known already."""
        super().__init__(problem)
        self._expect(
            np.zeros(len(self.blocks)) if start is None else np.asarray(start["warming"], float)
        )
        # With the adjustments undone the values are a copy already, and are never clipped afresh.
        spare = problem.raw and problem.adjustments is not None and start is not None
        adjusted = self.chunks.value if spare else self.chunks.value.copy()
        self._outliers = Outliers(self.layout, self.chunks, self.count, adjusted)
        if shares is None:
            shares = self.solver.rough_shares(self.count / self.nugget, self.domain)
        self._shares = shares
        self._state = np.zeros(self._prior.shape, np.float32)
        self._free_field = self._state[: self._prior.rows]
        self._descent = Descent(self._state, self._prior.rows)
        self._passes = REWEIGHTINGS if start is None else 0
        if start is None:
            self._outliers.guess()
        else:
            self._resume(start)
        self._set_equations()
        self._anchor()

    def step(self, history: list[Change]) -> None:
        """The first iteration makes a field to judge by, the next few reweight, the rest solve."""
        if reweights := 0 < len(history) <= self._passes:
            if not self._warming.any():
                self._expect(self._smoothed_warming())
            self._outliers.update(self._free_field, self._precision, self._free_baselines)
            self._set_equations()
        self._descent.advance(self._times, _STEPS_WHILE_REWEIGHTING if reweights else _STEPS)
        self._anchor()

    def settled(self, history: list[Change], tolerance: float) -> bool:
        return len(history) > self._passes + 1 and history[-1].field_change < tolerance

    def release(self) -> None:
        del self._descent

    def anomalies(self) -> Floats:
        return ratio(self._pooled(self.baselines), self._precision)

    def values(self, shift: Floats) -> tuple[Floats, Floats, Ints, Floats]:
        chunks, adjusted = self.chunks, self._outliers.adjusted
        clipped, (expected, rest) = self._clipped(), self._expected()
        chunk, column = np.divmod(clipped, adjusted.shape[1])
        centre = expected.flat[clipped] + rest[chunks.segment[chunk], column % 12]
        kept, whole = (part.flat[clipped] - centre for part in (adjusted, chunks.value))
        weights = np.clip(ratio(kept, whole), 0, 1).astype(np.float32)
        expected = chunks.listed(expected, rest + shift)
        outliers = chunks.places(chunk, column)[weights < 1]
        return chunks.listed(adjusted, shift), expected, outliers, weights[weights < 1]

    def warm_start(self) -> WarmStart:
        clipped = self._clipped()
        return {
            "state": self._state,
            "warming": self._warming,
            "spread": self._outliers.spread,
            "reliability": self.reliability,
            "clipped": clipped,
            "excess": self.chunks.value.flat[clipped] - self._outliers.adjusted.flat[clipped],
        }

    def uncut(self, problem: Problem) -> "Default":
        return Default(replace(problem, raw=True), self.warm_start(), self._shares)

    def slow_change(self) -> SlowChange:
        """The slow regional change, from the base period."""
        slow = self._prior.slow_change(self._state)
        in_base = slow.series[:, self.layout.in_base].mean(axis=1, keepdims=True)
        return replace(slow, series=slow.series - in_base)

    def _expected(self) -> tuple[Floats, Floats]:
        """What the other stations imply for each value: chunks, plus shape (segments, 12).

        The fitted field will not do, since its slow change follows a site's own trend.
        """
        chunks, mean = self.chunks, self.blocks.spread(self.mean)
        field = mean + self.solver.smooth(self._precision, self.anomalies() - mean)
        expected = self._outliers.expected(field, self._precision, self.baselines)
        return expected, self._fit_baselines(self._sums - chunks.sums(chunks.reports, expected))

    def _expect(self, warming: Floats) -> None:
        """Let regions amplify this warming, shape (blocks,)."""
        self._warming = warming
        self._prior = Prior(self.solver, self.stations > 0, warming)
        self._coarse = Coarse(self._prior, self.chunks, 1 / float(self.nugget))

    def _smoothed_warming(self) -> Floats:
        """That of the observed area, whatever the domain."""
        active = self.blocks.by_block(self.stations > 0)
        means, weights = np.zeros((2, len(self.blocks)))
        for block, whitener in self.solver.whiteners.items():
            shares = whitener.matrix.T @ whitener.constant
            field = self.field[self.blocks.rows(block)] @ active[block]
            means[block] = shares @ field / (shares.sum() * max(active[block].sum(), 1))
            weights[block] = shares.sum() * active[block].sum()
        return smoothed_warming(means, weights)

    def _resume(self, start: WarmStart) -> None:
        self._state[:] = start["state"]
        self._outliers.spread = np.asarray(start["spread"], float)
        self._outliers.reliability = np.asarray(start["reliability"], float)
        self._outliers.adjusted.flat[np.asarray(start["clipped"], int)] -= start["excess"]

    def _clipped(self) -> np.ndarray:
        return np.flatnonzero(self._outliers.adjusted != self.chunks.value)

    def _set_equations(self) -> None:
        """All that depends on the adjusted values and the reliabilities."""
        chunks, rows = self.chunks, self._prior.rows
        self.reliability = self._outliers.reliability
        self._weight = self.reliability / float(self.nugget)
        self._precision = chunks.strength(chunks.reports, self._weight)
        self._fit_baselines = self.baselines_for(chunks.counts, self.reliability)
        self._sums = chunks.sums(chunks.reports, self._outliers.adjusted)
        self._values = chunks.pool(chunks.reports, self._weight, self._outliers.adjusted)
        residual, scale = np.empty_like(self._state), np.zeros_like(self._state)
        self._prior.times(self._state, residual, self._precision)
        residual[:rows] -= self._pooled(self._baselines_under(self._free_field))
        np.divide(1, self._precision + self._prior.diagonal, out=scale[:rows])
        self._descent.restart(np.negative(residual, out=residual), scale, self._coarse)

    def _baselines_under(self, field: Floats) -> Floats:
        """Rohde et al., eq. 7."""
        return self._fit_baselines(self._sums - self.chunks.site_sums(self.chunks.reports, field))

    def _pooled(self, baselines: Floats) -> Floats:
        """Each site's precision-weighted sum of adjusted values less baselines."""
        pooled = self._values.copy()
        self.chunks.add_seasons(self.chunks.reports, -self._weight, baselines, pooled)
        return pooled

    def _times(self, state: Floats, product: Floats) -> None:
        """The matrix of the equations, from which the baselines are eliminated."""
        chunks, rows = self.chunks, self._prior.rows
        self._prior.times(state, product, self._precision)
        absorbed = self._fit_baselines(chunks.site_sums(chunks.reports, state[:rows]))
        chunks.add_seasons(chunks.reports, -self._weight, absorbed, product[:rows])

    def _anchor(self) -> None:
        """Move each site's normals from the field to the baselines, and take the mean."""
        normals = self._prior.normals(self._state, self.layout.in_base & self.reported)
        self._free_baselines = self._baselines_under(self._free_field)
        self.baselines = self._free_baselines + normals[self.chunks.site]
        self.field, blocks, by_month = (
            np.empty_like(self._free_field),
            self.blocks,
            over_block(normals),
        )
        pooled, means = self._pooled(self.baselines), np.zeros((len(blocks), BLOCK_MONTHS))

        def of_block(block: int) -> None:
            rows = blocks.rows(block)
            np.subtract(self._free_field[rows], by_month[blocks.site[rows]], out=self.field[rows])
            anomalies = ratio(pooled[rows], self._precision[rows])
            means[block] = np.einsum("ij,ij->j", self._shares[rows], anomalies, dtype=float)

        in_threads(of_block, blocks.occupied)
        self.mean = means.ravel()[: blocks.months]
