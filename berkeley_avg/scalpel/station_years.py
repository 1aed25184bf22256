"""Records as a table with one row for each year of each station."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.network import Network

MONTHS_OF_BITS = (np.arange(2**12)[:, None] >> np.arange(12) & 1).astype(bool)
"""The reverse of `month_bits`: for each of its numbers, which months have a value."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Station i owns rows ``offsets[i]:offsets[i + 1]``, from its first year to its last.

    A table has shape (rows, 12), with NaN for a missing month. A position is an index into the
    flattened table.
    """

    offsets: Ints
    first_year: Ints

    @classmethod
    def of(cls, network: Network) -> "Layout":
        first = network.month[network.offsets[:-1]].astype(np.int64) // 12
        last = network.month[network.offsets[1:] - 1] // 12
        return cls(np.concatenate([[0], np.cumsum(last - first + 1)]), first)

    @cached_property
    def owner(self) -> Ints:
        """The station of each row."""
        return np.repeat(np.arange(len(self.first_year), dtype=np.int32), np.diff(self.offsets))

    @cached_property
    def year_zero(self) -> Ints:
        """The row that each station would have for the year 0."""
        return self.offsets[:-1] - self.first_year

    @property
    def years(self) -> Ints:
        """The year of each row."""
        return np.arange(self.offsets[-1]) - self.year_zero[self.owner]

    @cached_property
    def _summing(self) -> sparse.csr_array:
        rows = self.offsets[-1]
        return sparse.csr_array((np.ones(rows, np.float32), np.arange(rows), self.offsets))

    def shift(self, members: Ints) -> Ints:
        """From a row of each group's first station to its members' rows for the same year."""
        return self.year_zero[members] - self.year_zero[members[:, :1]]

    def part(self, stations: slice) -> "Layout":
        """The layout of a range of stations on their own."""
        offsets = self.offsets[stations.start : stations.stop + 1]
        return Layout(offsets - offsets[0], self.first_year[stations])

    def position(self, station: Ints, month: Ints) -> Ints:
        """Where stations keep these month numbers."""
        return 12 * self.year_zero[station] + month

    def locate(self, position: Ints) -> tuple[Ints, Ints]:
        """The station and month number at each position."""
        station = self.owner[position // 12]
        return station, position - 12 * self.year_zero[station]

    def total(self, values: np.ndarray) -> Floats:
        """Sum over each station's rows: shape (rows, ...) becomes (stations, ...)."""
        return self._summing @ values

    def earlier(self, values: Floats, years: int) -> Floats:
        """Each row's values some years before, NaN before the station's first year."""
        shifted = np.roll(values, years, axis=0)
        shifted[np.arange(len(values)) - self.offsets[self.owner] < years] = np.nan
        return shifted


def row_sums(table: Floats) -> Floats:
    """Sum over the twelve months. Several times faster than ``sum``, for so short an axis."""
    return table @ np.ones(12, table.dtype)


def month_bits(table: Floats) -> Ints:
    """For each row, a number with one bit for each month that has a value, January's lowest."""
    return np.packbits(np.isfinite(table), axis=1, bitorder="little").view("<u2")[:, 0]


def anomalies(network: Network, stations: slice, layout: Layout) -> Floats:
    """A range of stations as a table, less their own medians by calendar month."""
    offsets = network.offsets[stations.start : stations.stop + 1]
    values = slice(offsets[0], offsets[-1])
    station = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    table = np.full((layout.offsets[-1], 12), np.nan, np.float32)
    table.ravel()[layout.position(station, network.month[values])] = network.value[values]
    medians = pd.DataFrame(table).groupby(layout.owner).median().to_numpy(np.float32)
    return table - medians[layout.owner]
