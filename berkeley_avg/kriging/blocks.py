"""Sites by months, packed so that a site takes room only in the years in which it reports."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from berkeley_avg.compute.arrays import Bools, Floats, Ints
from berkeley_avg.compute.simd import BLOCK_MONTHS
from berkeley_avg.compute.threads import in_threads


@dataclass(frozen=True, eq=False)
class Blocks:
    """Months in blocks of `BLOCK_MONTHS`, with a row for each site that the block holds.

    A packed array has shape (rows, BLOCK_MONTHS): block after block, each with its sites in order.

    Attributes:
        holds: Which sites each block holds, shape (blocks, sites).
        months: The number of months; the last block may be part empty.
    """

    holds: Bools
    months: int

    @classmethod
    def of(cls, present: Bools) -> "Blocks":
        """The blocks for a pattern of reports, shape (sites, months)."""
        starts = np.arange(0, present.shape[1], BLOCK_MONTHS)
        return cls(np.logical_or.reduceat(present, starts, axis=1).T.copy(), present.shape[1])

    def __len__(self) -> int:
        return len(self.holds)

    @cached_property
    def offsets(self) -> Ints:
        """The first row of each block, and the number of rows."""
        return np.concatenate([[0], np.cumsum(self.holds.sum(axis=1))])

    @cached_property
    def site(self) -> Ints:
        """The site of each row."""
        return np.nonzero(self.holds)[1].copy()

    @cached_property
    def block(self) -> Ints:
        """The block of each row."""
        return np.repeat(np.arange(len(self)), np.diff(self.offsets))

    @cached_property
    def occupied(self) -> list[int]:
        """The blocks that hold a site, the largest first, so that threads end together."""
        sizes = np.diff(self.offsets)
        return [int(block) for block in np.argsort(-sizes, kind="stable") if sizes[block]]

    def rows(self, block: int) -> slice:
        """A block's rows."""
        return slice(self.offsets[block], self.offsets[block + 1])

    def row_of(self, block: Ints, site: Ints) -> Ints:
        """The rows of sites in blocks that hold them."""
        return np.cumsum(self.holds).reshape(self.holds.shape)[block, site] - 1

    def zeros(self) -> Floats:
        """A packed array of zeros."""
        return np.zeros((len(self.site), BLOCK_MONTHS), np.float32)

    def pack(self, table: Floats) -> Floats:
        """Shape (sites, months), packed."""
        packed = self.zeros()

        def fill(block: int) -> None:
            part = table[self.holds[block], block * BLOCK_MONTHS : (block + 1) * BLOCK_MONTHS]
            packed[self.rows(block), : part.shape[1]] = part

        in_threads(fill, self.occupied)
        return packed

    def unpack(self, packed: Floats, empty: float = 0) -> Floats:
        """Shape (sites, months), with `empty` where a block lacks a site."""
        table = np.zeros((self.holds.shape[1], self.months), np.float32)
        if empty:  # zeros cost nothing until they are written to
            table.fill(empty)

        def fill(block: int) -> None:
            part = table[:, block * BLOCK_MONTHS : (block + 1) * BLOCK_MONTHS]
            part[self.holds[block]] = packed[self.rows(block), : part.shape[1]]

        in_threads(fill, self.occupied)
        return table

    def by_block(self, series: Floats | Bools) -> Floats:
        """A series of shape (months,) as shape (blocks, BLOCK_MONTHS)."""
        padded = np.zeros(len(self) * BLOCK_MONTHS, np.float32)
        padded[: self.months] = series
        return padded.reshape(-1, BLOCK_MONTHS)

    def spread(self, series: Floats | Bools) -> Floats:
        """A series of shape (months,), repeated for every site and packed."""
        return self.by_block(series)[self.block]

    def total(self, packed: Floats) -> Floats:
        """The sum over sites, shape (months,)."""
        sums = [packed[self.rows(block)].sum(axis=0, dtype=float) for block in range(len(self))]
        return np.concatenate(sums)[: self.months]
