"""Fit a problem, and give the outcome in the forms that later stages need."""

from functools import cached_property

import numpy as np
import pandas as pd

from berkeley_avg.backends.selection import kriging_for
from berkeley_avg.backends.shared.rebased import Rebased
from berkeley_avg.climatology.model import Climatology, fit_climatology
from berkeley_avg.compute.arrays import Floats, ratio
from berkeley_avg.compute.threads import one_blas_thread
from berkeley_avg.fit.default import Default
from berkeley_avg.fit.method import Change, Method, WarmStart
from berkeley_avg.fit.observations import Observations
from berkeley_avg.fit.paper import Paper
from berkeley_avg.fit.problem import Problem
from berkeley_avg.fit.station_tables import StationTables
from berkeley_avg.fit.surface import KrigedSurface
from berkeley_avg.kriging.kernel import Expansion
from berkeley_avg.panel import Panel
from berkeley_avg.progress import Progress, silent
from berkeley_avg.series import normals
from berkeley_avg.settings import CONVERGED

_RAW_CONVERGED = 0.02  # °C in any month; that fit is only quoted beside the run's


def estimate(
    problem: Problem,
    start: WarmStart | None = None,
    progress: Progress = silent,
    tolerance: float = CONVERGED,
) -> "Fit":
    """Iterate baselines and weights to convergence."""
    progress("Setting up the equations", 0, 0)
    with one_blas_thread():
        method = (Paper if problem.settings.method == "paper" else Default)(problem, start)
        return Fit(problem, method, *method.iterate(progress, tolerance))


class Fit:
    """Baselines and weights, and the anomalies that they leave. Parts are made on first use."""

    def __init__(
        self, problem: Problem, method: Method, history: list[Change], converged: bool
    ) -> None:
        self.problem, self.history, self.converged = problem, history, converged
        self.base = problem.layout.base
        self.kriging = kriging_for(problem.settings, problem.domain)
        self.kriging.offer(method.solver)
        self._method = method

    @property
    def warm_start(self) -> WarmStart:
        """What a fit to some of the stations can start from."""
        return self._method.warm_start()

    @property
    def panel(self) -> Panel:
        """The sites' anomalies, from the base period."""
        return self._anchored[0]

    @property
    def mean(self) -> Floats:
        """θ by kriging, on the panel's months (Rohde et al., eq. 22)."""
        return self._anchored[1]

    @cached_property
    def normals(self) -> Floats:
        """Each station's base-period mean by calendar month, shape (stations, 12).

        It is on the level of the latest segment, and NaN for a station that took no part.
        """
        layout = self.problem.layout
        table = np.full((len(layout.usable), 12), np.nan)
        table[layout.usable] = np.roll(self._tables.normals, layout.first_month, axis=1)
        return table

    def stored_surface(self, mean: Floats, coverage: Expansion) -> KrigedSurface | None:
        """The default method's field around `mean`. The paper's is not stored."""
        if not isinstance(self._method, Default):
            return None
        slow = self._method.slow_change()
        return KrigedSurface.of(self.kriging, self.panel, mean, slow, coverage)

    def raw_values(self) -> Floats:
        """The panel's values with no adjustments and no cuts, fitted under the same weights."""
        with one_blas_thread():
            method = self._method.uncut(self.problem)
            method.iterate(silent, _RAW_CONVERGED)
        return _values_of(method)

    def climatology(self) -> Climatology | None:
        """The absolute temperatures (Rohde et al., eqs. 23 to 27), if the input has them."""
        network, settings = self.problem.network, self.problem.settings
        if not network.absolute:
            return None
        return fit_climatology(
            network.lat,
            network.lon,
            network.stations["elevation"].to_numpy(float),
            self.normals,
            np.diff(network.offsets),
            settings.correlation,
            self.problem.domain,
            method=settings.method,
            lapses=all(source.get("element") != "DTR" for source in network.sources),
        )

    def stations(self, weights: Floats) -> pd.DataFrame:
        """The stations that were used, with their influence under a back end's `weights`."""
        return self._tables.stations(weights)

    def breaks(self) -> pd.DataFrame:
        """Each cut, with the step in the baseline."""
        return self._tables.breaks

    def observations(self) -> Observations:
        """Every value that was used: raw, adjusted and expected, with its outlier weight."""
        return self._tables.observations

    @cached_property
    def _tables(self) -> StationTables:
        layout, level = self.problem.layout, self._anchored[2]
        if isinstance(self._method, Paper):  # its weather has zero mean over each record instead
            surface = self.kriging.surface(self.panel, self.mean)
            field = Rebased(surface, layout.first_month, len(self.mean), self.base)
            level = level + field.normals(self.panel.lat, self.panel.lon)[layout.sites.of_station]
        return StationTables(self._method, np.roll(level, -layout.first_month, axis=-1))

    @cached_property
    def _anchored(self) -> tuple[Panel, Floats, Floats]:
        """The panel and mean with zero mean over the base period, and what was taken off."""
        method, layout = self._method, self.problem.layout
        blocks, chunks = method.blocks, method.chunks
        count: Floats = method.count * blocks.spread(method.reported)
        reliability = ratio(chunks.strength(chunks.reports, method.reliability), count)
        value, count, reliability = _values_of(method), *map(blocks.unpack, (count, reliability))
        sites = layout.sites
        panel = Panel(sites.lat, sites.lon, layout.first_month, value, count, reliability)
        mean = self.kriging.mean(panel)
        level = np.nan_to_num(normals(mean, layout.first_month, layout.base))
        shift = level[panel.months % 12]
        value -= shift.astype(np.float32)
        return panel, mean - shift, level


def _values_of(method: Method) -> Floats:
    """The sites' anomalies, shape (sites, months), with NaN where there is none to report."""
    blocks = method.blocks
    known = method.count * blocks.spread(method.reported) > 0
    return blocks.unpack(np.where(known, method.anomalies(), np.nan), empty=np.nan)
