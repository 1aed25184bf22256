"""Kriging with one correlation model for all places (Rohde et al., eqs. 12 to 22)."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from berkeley_avg.backends.shared.base import Backend, Surface
from berkeley_avg.backends.shared.pooling import normalised
from berkeley_avg.compute.arrays import Floats
from berkeley_avg.correlation import Correlation
from berkeley_avg.geometry.domain import Domain
from berkeley_avg.kriging.blocks import Blocks
from berkeley_avg.kriging.choice import solver_named
from berkeley_avg.kriging.kernel import Expansion, Kernel
from berkeley_avg.kriging.solver import LEAST_COVERAGE, Solver
from berkeley_avg.panel import Panel


@dataclass(frozen=True, eq=False)
class Equations:
    """A panel's kriging equations for a domain. Arrays have shape (sites, months).

    Attributes:
        kept: Solutions that a back end will need again, by name.
    """

    solver: Solver
    precision: Floats
    domain: Domain
    kept: dict[str, Floats] = field(default_factory=dict)

    def solve(self, values: Floats) -> Floats:
        """R⁻¹ values."""
        blocks = self.solver.blocks
        return blocks.unpack(self.solver.solve(self.precision, blocks.pack(values)))

    def expand(self, coefficients: Floats, level: Floats) -> Expansion:
        """The surface with these coefficients, NaN in months with no reports."""
        level = np.where(self.solver.blocks.total(self.precision) > 0, level, np.nan)
        return Expansion(self.solver.kernel, self.solver.vectors, coefficients, level)

    @cached_property
    def shares(self) -> Floats:
        """The mean over the domain of each site's kriging coefficient (eq. 15)."""
        solver = self.solver
        return solver.blocks.unpack(solver.solve(self.precision, solver.reach(self.domain)))


class Kriging(Backend):
    """The best linear estimate under a correlation model, tending to the mean far from stations.

    A site's noise is the nugget divided by its stations' summed reliability.
    """

    def __init__(
        self, domain: Domain, correlation: Correlation | None = None, solver: str = "auto"
    ) -> None:
        super().__init__(domain)
        self.correlation, self.solver = correlation or Correlation(), solver
        self._latest: tuple[tuple[Floats, ...], Equations] | None = None
        self._offered: Solver | None = None

    def __reduce__(self) -> tuple[type, tuple[Domain, Correlation, str]]:
        return type(self), (self.domain, self.correlation, self.solver)

    def offer(self, solver: Solver) -> None:
        """Use this solver, which has the same correlation model, for the panels that it serves."""
        self._offered = solver

    def weights(self, panel: Panel) -> Floats:
        return normalised(self.shares(panel), LEAST_COVERAGE)

    def shares(self, panel: Panel) -> Floats:
        """The mean over the domain of each site's coefficient (eq. 15), shape (sites, months)."""
        return self._equations(panel).shares

    def reach(self, panel: Panel) -> Floats:
        """The mean over the domain of each site's covariance with it, shape (sites,)."""
        return self._equations(panel).solver.site_reach(self.domain)

    def surface(self, panel: Panel, mean: Floats) -> Surface:
        return self.expansion(panel, mean)

    def expansion(self, panel: Panel, mean: Floats) -> Expansion:
        """The mean plus the kriged weather (eqs. 13 and 17)."""
        equations = self._equations(panel)
        return equations.expand(equations.solve(departures(panel, mean)), mean)

    def coverage(self, panel: Panel) -> Expansion:
        """F, the share of the weather at a place that the reports constrain (eq. 16)."""
        equations = self._equations(panel)
        ones = equations.solve(np.broadcast_to(np.float32(1), panel.count.shape))
        return Expansion.of_shares(equations.solver.kernel, panel.vectors, ones)

    def mean_coverage(self, panel: Panel) -> Floats:
        """The mean of F over the domain (eq. 18), shape (months,)."""
        return np.clip(self.shares(panel).sum(axis=0, dtype=float), 0, 1)

    def _strength(self, panel: Panel) -> Floats:
        """How many ordinary stations each site is worth."""
        return panel.count * panel.reliability

    def _equations(self, panel: Panel) -> Equations:
        """The panel's equations. The last are kept, as several questions usually follow."""
        key, latest = (panel.lat, panel.lon, panel.count, panel.reliability), self._latest
        if latest is None or any(new is not old for new, old in zip(key, latest[0], strict=True)):
            self._latest = None
            blocks, solver = Blocks.of(panel.present), self._offered
            kind = solver_named(self.solver, len(panel.lat))
            if not (isinstance(solver, kind) and solver.serves(blocks, panel.vectors)):
                solver = kind(blocks, panel.vectors, Kernel(self.correlation))
            precision = solver.blocks.pack(self._strength(panel))
            precision /= np.float32(self.correlation.nugget)
            latest = self._latest = key, Equations(solver, precision, self.domain)
        return latest[1]


def departures(panel: Panel, mean: Floats) -> Floats:
    """Each site's anomaly less the mean (eq. 10), and zero where there is none."""
    difference = panel.value - mean.astype(np.float32)
    np.copyto(difference, 0, where=np.isnan(difference))
    return difference
