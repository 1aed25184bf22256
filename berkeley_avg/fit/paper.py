"""The paper's method: the equations of Rohde et al. as they are written."""

from copy import copy

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from berkeley_avg.backends.shared.paper_kriging import reweighted_shares, solved_surplus
from berkeley_avg.compute.arrays import Floats, Ints, ratio
from berkeley_avg.fit.acceleration import Anderson
from berkeley_avg.fit.method import Change, Method, WarmStart
from berkeley_avg.fit.paper_weights import find_misfits, weigh
from berkeley_avg.fit.problem import Problem
from berkeley_avg.series import rebase
from berkeley_avg.settings import CONVERGED, PAPER_REWEIGHTINGS

_SAME_RELIABILITY = 0.005  # a smaller change is not worth solving for
_SAME_SHARES = 0.03  # nor this, RMS, for the divisor over the domain, which averages it


class Paper(Method):
    """`weight` holds ω, as chunks, with zero for no report."""

    def __init__(self, problem: Problem, start: WarmStart | None) -> None:
        super().__init__(problem)
        self._precision = self.count / self.nugget
        # Sᵢ(xᵢ), the weight of a station in the field at its own place
        self._own = 1 / (self.nugget * (self._precision + self.solver.support(self._precision)))
        self.weight = self.chunks.reports.astype(np.float32)
        self.reliability = np.ones(len(self.layout.segments))
        self.mean = np.zeros(self.blocks.months)
        self.field = (
            self.blocks.zeros() if start is None else np.asarray(start["field"], np.float32)
        )
        self._anderson = Anderson() if problem.settings.accelerate else None
        self._passes = PAPER_REWEIGHTINGS
        self._divisor = np.ones_like(self.field)
        self._share_out()
        self._pool()

    def starting_point(self) -> tuple[Floats, Floats]:
        if self._anderson:  # it has outcomes once the weights are held
            self.mean, self.field = self._anderson.mixture()
        return self.mean, self.field

    def step(self, history: list[Change]) -> None:
        if 0 < len(history) <= self._passes:
            typical = self._misfits(self.weight)  # eqs. 29 to 31
            reliability = weigh(self.chunks, self.weight, typical)  # eqs. 32 to 34
            self._divide(reliability, last=len(history) == self._passes)  # eq. 35
            self._pool()
        mean, field = self.mean, self.field
        self.baselines, self.mean = self._baselines_and_mean()  # eqs. 7 and 22
        weather = self._weather(field - self.blocks.spread(mean) if history else None)
        self.field = self.blocks.spread(self.mean) + weather  # eqs. 13 and 35
        if len(history) >= self._passes and self._anderson is not None:
            self._anderson.add((self.mean, self.field), self._residual(field))

    def settled(self, history: list[Change], tolerance: float) -> bool:
        """The paper judges by the mean alone."""
        return len(history) > 1

    def release(self) -> None:
        self._anderson = None

    def anomalies(self) -> Floats:
        reliability = self.chunks.strength(self.chunks.reports, self.reliability)
        return self.blocks.spread(self.mean) + ratio(self._departures(), reliability)

    def values(self, shift: Floats) -> tuple[Floats, Floats, Ints, Floats]:
        chunks, misfit = self.chunks, np.zeros_like(self.weight)
        self._misfits(misfit)
        expected = chunks.listed(np.subtract(chunks.value, misfit, out=misfit), shift)
        chunk, column = at = np.nonzero(chunks.reports & (self.weight < 1))
        departures = chunks.value[at] - self.baselines[chunks.segment[chunk], column % 12]
        departures -= self.blocks.by_block(self.mean)[chunks.block[chunk], column]
        adjusted, outliers = chunks.listed(chunks.value, shift), chunks.places(chunk, column)
        adjusted[outliers] -= (1 - self.weight[at]) * departures
        return adjusted, expected, outliers, self.weight[at]

    def warm_start(self) -> WarmStart:
        return {"field": self.field}

    def uncut(self, problem: Problem) -> "Paper":
        uncut = copy(self)
        uncut._joined, uncut._passes = True, 0
        uncut._anderson = Anderson() if problem.settings.accelerate else None
        uncut._fit_baselines = uncut.baselines_for(self._counts, np.ones(len(self._counts)))
        return uncut

    def _baselines_and_mean(self) -> tuple[Floats, Floats]:
        """Eqs. 7 and 22 together, with the last weather. Each is linear in the other's unknown."""
        chunks, fit = self.chunks, self._fit_baselines

        def mean_of(baselines: Floats) -> Floats:
            sums = chunks.month_sums(self._say, self.reliability, baselines)
            return ratio(sums, self._whole)

        def absorbed(change: Floats) -> Floats:
            return fit(chunks.series_sums(self.weight, change))

        def centred(series: Floats) -> Floats:
            """A constant in each calendar month may move between the mean and the baselines."""
            known = np.where(self.stations > 0, series, np.nan)
            return np.nan_to_num(rebase(known, 0, (0, len(series))))

        baselines = fit(self._sums - chunks.site_sums(self.weight, self.field))
        matrix = LinearOperator(
            (self.blocks.months,) * 2, lambda it: it - centred(mean_of(absorbed(it))), dtype=float
        )
        wanted = centred(self._mean_value - mean_of(baselines) - self.mean)
        change = gmres(matrix, wanted, rtol=1e-3, atol=CONVERGED / 100, restart=40, maxiter=2)[0]
        baselines -= absorbed(change)
        return baselines, self._mean_value - mean_of(baselines)

    def _weather(self, last: Floats | None) -> Floats:
        """Eqs. 13 and 35. The solver starts from the `last`, if there is one."""
        given = self._precision, ratio(self._departures(), self.count)
        if last is None:
            return ratio(self.solver.smooth(*given), self._divisor)
        return ratio(self.solver.refine(*given, last * self._divisor), self._divisor)

    def _departures(self) -> Floats:
        """The sum over each site's stations of φω times eq. 10, packed."""
        pooled = self._values - self._strength * self.blocks.spread(self.mean)
        self.chunks.add_seasons(self.weight, -self.reliability, self.baselines, pooled)
        return pooled

    def _misfits(self, misfit: Floats) -> float:
        return find_misfits(self.chunks, self.baselines, self.mean, self.field, self._own, misfit)

    def _divide(self, reliability: Floats, last: bool) -> None:
        """Take new reliabilities, and eq. 35's divisor at the sites and over the domain."""
        if np.abs(reliability - self.reliability).max() > _SAME_RELIABILITY:
            self.reliability = reliability
            surplus = self._site_reliability() - 1
            self._divisor = 1 + self.solver.refine(self._precision, surplus, self._divisor - 1)
        squares = np.square(self.reliability - self._shared_for)
        moved = np.sqrt(np.average(squares, weights=self.chunks.counts.sum(axis=1)))
        if moved > (0 if last else _SAME_SHARES):
            self._share_out()

    def _share_out(self) -> None:
        """Each station's share of the domain, before its own weights."""
        reliability, self._shared_for = self._site_reliability(), self.reliability
        surplus = solved_surplus(self.solver, self._precision, reliability)
        shares = reweighted_shares(self.solver, self._precision, surplus, self.domain)
        self._shares = ratio(self.solver.covering(shares, self._precision), self.count)
        self._divisor = 1 + self.solver.smooth(self._precision, reliability - 1)

    def _site_reliability(self) -> Floats:
        return ratio(self.chunks.strength(self.chunks.reports, self.reliability), self.count)

    def _pool(self) -> None:
        """All the sums that change only with the weights."""
        chunks, blocks, weight = self.chunks, self.blocks, self.weight
        self._counts = chunks.series_sums(weight, np.ones(blocks.months))
        self._fit_baselines = self.baselines_for(self._counts, np.ones(len(self._counts)))
        self._sums = chunks.sums(weight, chunks.value)
        self._values = chunks.pool(weight, self.reliability, chunks.value)
        self._strength = chunks.strength(weight, self.reliability)
        self._say = self._shares[chunks.row]
        self._say *= weight
        self._whole = blocks.total(self._shares * self._strength)
        self._mean_value = ratio(blocks.total(self._shares * self._values), self._whole)

    def _residual(self, before: Floats) -> Floats:
        """How far the field moved under each baseline, less the constants that are free."""
        moved = self.chunks.site_sums(self.weight, self.field - before)
        moved -= self._counts * ratio(moved.sum(axis=0), self._counts.sum(axis=0))
        return ratio(moved, np.sqrt(self._counts))
