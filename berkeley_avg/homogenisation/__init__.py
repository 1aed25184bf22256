"""Homogenisation in the default method: the sizes of steps and drifts, as posterior means."""

from dataclasses import dataclass, replace

import numpy as np

from berkeley_avg.compute.arrays import Bools
from berkeley_avg.compute.threads import one_blas_thread
from berkeley_avg.correlation import Correlation
from berkeley_avg.homogenisation.adjustments import Adjustments, no_drifts
from berkeley_avg.homogenisation.differences import Differences
from berkeley_avg.homogenisation.solution import Iteration, State
from berkeley_avg.homogenisation.summary import summarise, summed
from berkeley_avg.homogenisation.zones import Zones
from berkeley_avg.network import Network
from berkeley_avg.progress import Progress, silent
from berkeley_avg.scalpel.cuts import EMPIRICAL
from berkeley_avg.scalpel.findings import Comparisons, Findings
from berkeley_avg.scalpel.kept import KeptBreaks
from berkeley_avg.scalpel.search import Search
from berkeley_avg.system.heap import release_freed

ROUNDS = 2
"""Of the scalpel's search. It need only date the larger breaks, and weigh the neighbours."""

LEAST_PASSES, MOST_PASSES, PASS_YEARS = 10, 28, 10_000_000
"""Inference and correction are repeated as often as this many visits to a station's year allow,
within those limits. A large network's passes are dear, and its prior is settled sooner."""

MEMBER_PASSES = 2
"""The same for a member of the jackknife, which starts from the run's solution."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """What is needed to homogenise again with fewer stations."""

    found: Findings
    compared: Comparisons
    zones: Zones
    state: State

    def readjusted(self, adjustments: Adjustments, keep: Bools) -> Adjustments:
        """The run's adjustments, changed to those that these stations alone would give.

        The prior stays. So do the adjustments in years that are left with no reference series.
        """
        years, layout = Differences.of(self.found, self.compared, keep), self.found.layout
        if not len(years.row):
            return adjustments
        with one_blas_thread():
            state, _ = Iteration(years, self.zones).run(self.state, MEMBER_PASSES, learn=False)
        moved = (
            state.corrections - self.state.corrections[np.searchsorted(self.state.row, years.row)]
        )
        changes = np.diff(moved, prepend=0) * (years.elapsed > 0)
        return replace(
            adjustments, gradual=adjustments.gradual + summed(layout, years.row, changes)
        )


def homogenise(
    network: Network,
    correlation: Correlation,
    progress: Progress = silent,
    kept: KeptBreaks | None = None,
    with_evidence: bool = False,
) -> tuple[Adjustments, Evidence | None]:
    """Find the break points, and estimate every station's steps and drifts.

    The evidence is large, so it is kept only if asked for. There is none if no station could be
    compared.
    """
    search = Search(network, correlation, kept)
    search.run(ROUNDS, progress)
    found, compared = search.findings()
    del search
    years, cuts = Differences.of(found, compared), found.cuts
    retained = compared if with_evidence else None
    del compared
    release_freed()
    if not len(years.row):
        steps, gradual = np.zeros((len(cuts), 12)), np.zeros(len(found.reports))
        free, drifts = cuts.cause != EMPIRICAL, no_drifts(len(network))
        return Adjustments(found.layout, cuts, steps, free, gradual, drifts, 0), None
    with one_blas_thread():
        zones = Zones.of(years, found.vectors)
        iteration = Iteration(years, zones)
        passes = int(np.clip(PASS_YEARS // len(years.row), LEAST_PASSES, MOST_PASSES))
        state, posterior = iteration.run(iteration.first_state(), passes, True, progress)
    evidence = None if retained is None else Evidence(found, retained, zones, state)
    return summarise(found, years, state, posterior), evidence
