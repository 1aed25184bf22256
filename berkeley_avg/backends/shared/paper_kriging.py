"""Kriging with the paper's treatment of reliability (Rohde et al., eq. 35).

Reliability φ does not enter the matrix. It multiplies each coefficient, and their sum is
restored at each place by dividing by Σ φS + 1 − F.
"""

import numpy as np

from berkeley_avg.backends.kriging import Kriging, departures
from berkeley_avg.backends.shared.base import Surface
from berkeley_avg.backends.shared.pooling import normalised
from berkeley_avg.compute.arrays import Floats
from berkeley_avg.geometry.domain import Domain
from berkeley_avg.kriging.solver import LEAST_COVERAGE, Solver
from berkeley_avg.panel import Panel


class PaperKriging(Kriging):
    """The kriging back end of the method ``paper``."""

    def weights(self, panel: Panel) -> Floats:
        equations = self._equations(panel)
        solver, kept = equations.solver, equations.kept
        if "shares" not in kept:
            surplus = self._surplus(panel)
            kept["shares"] = reweighted_shares(solver, equations.precision, surplus, self.domain)
        return normalised(solver.blocks.unpack(kept["shares"]) * panel.reliability, LEAST_COVERAGE)

    def surface(self, panel: Panel, mean: Floats) -> Surface:
        equations, zeros = self._equations(panel), np.zeros(len(mean))
        top = equations.expand(equations.solve(panel.reliability * departures(panel, mean)), zeros)
        bottom = equations.expand(equations.solver.blocks.unpack(self._surplus(panel)), zeros + 1)

        def surface(lat: Floats, lon: Floats, months: slice = slice(None), /) -> Floats:
            weather = top(lat, lon, months) / bottom(lat, lon, months)
            return weather + mean[months].astype(np.float32)

        return surface

    def _strength(self, panel: Panel) -> Floats:
        return panel.count

    def _surplus(self, panel: Panel) -> Floats:
        equations = self._equations(panel)
        solver, kept = equations.solver, equations.kept
        if "surplus" not in kept:
            reliability = solver.blocks.pack(panel.reliability)
            kept["surplus"] = solved_surplus(solver, equations.precision, reliability)
        return kept["surplus"]


def solved_surplus(solver: Solver, precision: Floats, reliability: Floats) -> Floats:
    """R⁻¹(φ − 1): the coefficients of eq. 35's divisor, less 1. All packed."""
    return solver.solve(precision, (reliability - 1) * (precision > 0))


def reweighted_shares(solver: Solver, precision: Floats, surplus: Floats, domain: Domain) -> Floats:
    """The mean over the domain of each site's coefficient over eq. 35's divisor. All packed."""
    blocks, kernel = solver.blocks, solver.kernel
    divisor = 1 + kernel.sums(domain.vectors, solver.vectors, blocks.unpack(surplus))
    reach = kernel.sums(solver.vectors, domain.vectors, domain.area[:, None] / divisor)
    return solver.solve(precision, blocks.pack(reach))
