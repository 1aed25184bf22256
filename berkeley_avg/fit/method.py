"""What the two methods share: their state, and the test of convergence."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.fit.baselines import Baselines
from berkeley_avg.fit.problem import Problem
from berkeley_avg.progress import Progress
from berkeley_avg.series import rebase
from berkeley_avg.settings import CONVERGED, LARGE_NETWORK, MOST_ITERATIONS

WarmStart = dict[str, Floats | Ints]
"""A method's state, from which a fit to some of the same stations can start."""


@dataclass(frozen=True)
class Change:
    """How far an iteration moved the mean (at most) and the field (root mean square), in °C."""

    iteration: int
    mean_change: float
    field_change: float


class Method(ABC):
    """One way to fit baselines and weights.

    Attributes:
        count: The stations that report at each site, packed.
        baselines: °C from the station's centre, shape (segments, 12).
        reliability: Shape (segments,).
        mean: θ, shape (months,).
        field: θ plus the weather at the sites, packed.
    """

    baselines: Floats
    reliability: Floats
    mean: Floats
    field: Floats

    def __init__(self, problem: Problem) -> None:
        self.layout, self.domain = problem.layout, problem.domain
        self.chunks = problem.chunks()
        self._joined = problem.raw
        self.blocks, self.solver = self.chunks.blocks, self.layout.solver
        self.nugget = np.float32(problem.settings.correlation.nugget)
        self.count = self.chunks.strength(self.chunks.reports, np.ones(len(self.layout.segments)))
        self.stations = self.blocks.total(self.count)
        self.reported = self.layout.reported & (self.stations > 0)

    def starting_point(self) -> tuple[Floats, Floats]:
        """Settle the mean and the field that the next iteration starts from, and give them."""
        return self.mean, self.field

    @abstractmethod
    def step(self, history: list[Change]) -> None:
        """One iteration, after those of `history`."""

    @abstractmethod
    def settled(self, history: list[Change], tolerance: float) -> bool:
        """Whether the method may stop here, if the mean has."""

    @abstractmethod
    def release(self) -> None:
        """Drop the large arrays that only further steps would need."""

    @abstractmethod
    def anomalies(self) -> Floats:
        """The reliability-weighted mean of each site's adjusted values less baselines, packed."""

    @abstractmethod
    def values(self, shift: Floats) -> tuple[Floats, Floats, Ints, Floats]:
        """The arrays of `Observations`, with `shift`, shape (segments, 12), added to the values."""

    @abstractmethod
    def warm_start(self) -> WarmStart:
        """The present state."""

    @abstractmethod
    def uncut(self, problem: Problem) -> "Method":
        """The method for the problem's raw records, under the weights that this one has found."""

    def baselines_for(self, counts: Floats, reliability: Floats) -> Callable[[Floats], Floats]:
        """`Baselines` for the segments, or for whole records if the cuts are undone."""
        segments = self.layout.segments
        if not self._joined:
            return Baselines(segments.by_cycle, counts, reliability)

        def joined(by_segment: Floats) -> Floats:
            return np.add.reduceat(by_segment * reliability[:, None], segments.by_station[:-1])

        stations = len(segments.network)
        whole = Baselines(np.arange(stations + 1), joined(counts), np.ones(stations))
        return lambda sums: whole(joined(sums))[segments.station]

    def iterate(
        self, progress: Progress, tolerance: float = CONVERGED
    ) -> tuple[list[Change], bool]:
        """Step until the method settles. Gives each iteration's change, and whether it did."""
        reports = max(int(np.count_nonzero(self.count > 0)), 1)
        history: list[Change] = []
        converged = False
        while not converged and len(history) < MOST_ITERATIONS:
            progress("Fitting, iteration", len(history) + 1, 0)
            mean, field = self.starting_point()
            self.step(history)
            moved, typical = self._moved_from(mean), np.sqrt(self._squares(field) / reports)
            history.append(Change(len(history) + 1, moved, float(typical)))
            converged = self.settled(history, tolerance) and moved < tolerance
        self.release()
        return history, converged

    def _moved_from(self, mean: Floats) -> float:
        """The most that the anomaly of a month with enough stations has moved, in °C."""
        judged = self.reported & (self.stations >= min(LARGE_NETWORK, self.stations.max() / 2))
        change = np.where(self.reported, self.mean - mean, np.nan)
        change = rebase(change, self.layout.first_month, self.layout.base)
        return float(np.nanmax(np.abs(change[judged]), initial=0))

    def _squares(self, before: Floats) -> float:
        """The summed squares of the field's change, where there are reports."""

        def of_block(block: int) -> float:
            rows = self.blocks.rows(block)
            shift = ((self.field[rows] - before[rows]) * (self.count[rows] > 0)).ravel()
            return float(shift @ shift)

        return sum(in_threads(of_block, self.blocks.occupied))
