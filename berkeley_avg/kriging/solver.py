"""What the direct solver and the fast one both answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.simd import BLOCK_MONTHS
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.geometry.domain import Domain
from berkeley_avg.kriging.blocks import Blocks
from berkeley_avg.kriging.kernel import Kernel
from berkeley_avg.kriging.whitening import Whitener

LEAST_COVERAGE = 1e-6
"""The share of a domain below which a month's reports say nothing about it."""


class Solver(ABC):
    """Each month's kriging equations (Rohde et al., eq. 12), on packed arrays.

    A month's matrix R is the kernel K between the sites that report, plus each one's noise
    variance on the diagonal. `precision` is one over that variance, and zero for no report.
    """

    def __init__(self, blocks: Blocks, vectors: Floats, kernel: Kernel) -> None:
        self.blocks, self.vectors, self.kernel = blocks, vectors, kernel
        self.covariance = kernel.matrix(vectors, vectors)
        self._latest: tuple[Domain, Floats] | None = None

    def serves(self, blocks: Blocks, vectors: Floats) -> bool:
        """Whether it has these sites and months, and a row for each row of `blocks`."""
        alike = blocks.months == self.blocks.months and np.array_equal(vectors, self.vectors)
        return alike and bool(self.blocks.holds[blocks.holds].all())

    def solve(self, precision: Floats, values: Floats) -> Floats:
        """R⁻¹ values, and zero where there is no report.

        Values at sites with no report are a guess that the fast solver starts from, and judges its
        error by. They must be zero, or of a size with the others.
        """
        return self._by_block(self._solve, precision, values)

    def smooth(self, precision: Floats, values: Floats) -> Floats:
        """K R⁻¹ values: the kriged field at the sites that report."""
        return self._by_block(self._smooth, precision, values)

    def refine(self, precision: Floats, values: Floats, field: Floats) -> Floats:
        """A step from `field` most of the way to `smooth`, for an iteration that will go on."""
        return self._by_block(self._refine, precision, values, field)

    def support(self, precision: Floats) -> Floats:
        """One over the variance of the field at a site that reports, given the other sites."""
        return self._by_block(self._support, precision)

    def reach(self, domain: Domain) -> Floats:
        """The mean over the domain of each site's covariance with it, packed."""
        return np.repeat(self.site_reach(domain)[self.blocks.site, None], BLOCK_MONTHS, axis=1)

    def site_reach(self, domain: Domain) -> Floats:
        """The same with shape (sites,). The last is kept."""
        latest = self._latest
        if latest is None or latest[0] is not domain:
            sums = self.kernel.sums(self.vectors, domain.vectors, domain.area[:, None])
            latest = self._latest = domain, sums[:, 0]
        return latest[1]

    def rough_shares(self, precision: Floats, domain: Domain) -> Floats:
        """About each site's weight in the domain's mean: good enough to judge convergence by."""
        reach = self.reach(domain)
        shares = np.maximum(precision * (reach - self.refine(precision, reach, reach)), 0)
        shares = self.covering(shares, precision)
        return shares / np.maximum(self.blocks.spread(self.blocks.total(shares)), LEAST_COVERAGE)

    def covering(self, shares: Floats, precision: Floats) -> Floats:
        """Shares, made equal in a month whose reports say nothing about the domain."""
        idle = self.blocks.spread(self.blocks.total(shares) <= LEAST_COVERAGE) > 0
        return np.where(idle, precision > 0, shares)

    @cached_property
    def whitener_of_all(self) -> Whitener:
        """The whitener of all the sites."""
        return self.whitener(np.arange(len(self.vectors)))

    @cached_property
    def whiteners(self) -> dict[int, Whitener]:
        """The whitener of each block that holds sites."""
        occupied = self.blocks.occupied
        made = in_threads(lambda block: self.whitener(self._sites(block)), occupied)
        return dict(zip(occupied, made, strict=True))

    @abstractmethod
    def whitener(self, sites: Ints) -> Whitener:
        """The factor of K⁻¹ for some of the sites."""

    @abstractmethod
    def _solve(self, block: int, precision: Floats, values: Floats) -> Floats: ...

    @abstractmethod
    def _smooth(self, block: int, precision: Floats, values: Floats) -> Floats: ...

    @abstractmethod
    def _refine(self, block: int, precision: Floats, values: Floats, field: Floats) -> Floats: ...

    @abstractmethod
    def _support(self, block: int, precision: Floats) -> Floats: ...

    def _sites(self, block: int) -> Ints:
        return self.blocks.site[self.blocks.rows(block)]

    def _by_block(self, work: Callable[..., Floats], *packed: Floats) -> Floats:
        answer = self.blocks.zeros()

        def task(block: int) -> None:
            rows = self.blocks.rows(block)
            answer[rows] = work(block, *(np.asarray(array[rows], np.float32) for array in packed))

        in_threads(task, self.blocks.occupied)
        return answer


def variance_of(precision: Floats) -> Floats:
    """The noise variance, and zero where there is no report."""
    return np.divide(1, precision, out=np.zeros_like(precision), where=precision > 0)
