"""What a station's neighbours imply without it."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.simd import load_year, splat_year, store, where_known
from berkeley_avg.compute.threads import compiled

Arrays: TypeAlias = tuple[int, Ints, Ints, Ints]


@dataclass(frozen=True, eq=False)
class Reference:
    """For each row of a range of stations, a weighted mean of other rows of the network's table.

    Attributes:
        first_row: Where the range starts in the network's table.
        group: Each row's group of neighbours.
        shift: From a row to each neighbour's row for that year, shape (groups, neighbours).
        weight: In 255ths, shape (rows, neighbours). Those that report in a month share it all.
        distance_km: The neighbours' mean distance, shape (rows,).
    """

    first_row: int
    group: Ints
    shift: Ints
    weight: Ints
    distance_km: Floats

    @property
    def rows(self) -> slice:
        """The range in the network's table."""
        return slice(self.first_row, self.first_row + len(self.group))

    @property
    def arrays(self) -> Arrays:
        """The form that compiled loops take."""
        return self.first_row, self.group, self.shift, self.weight

    def __call__(self, table: Floats) -> Floats:
        """The reference series, shape (rows, 12). NaN where no neighbour reports."""
        out = np.empty((len(self.group), 12), np.float32)
        _weighted_means(table, self.arrays, out)
        return out


@compiled
def _weighted_means(table: Floats, reference: Arrays, out: Floats) -> None:
    first_row, group, shift, weight = reference
    for row in range(len(weight)):
        sums = total = splat_year(0)
        for neighbour in range(weight.shape[1]):
            share = weight[row, neighbour]
            if share:
                values = load_year(table, first_row + row + shift[group[row], neighbour])
                sums += share * where_known(values, values)
                total += where_known(values, share)
        store(out, row, sums / total)
