"""What the search for breaks leaves behind, for their sizes to be estimated from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from berkeley_avg.compute.arrays import Bools, Floats, Ints
from berkeley_avg.scalpel.cuts import Cuts
from berkeley_avg.scalpel.reference_series import Reference
from berkeley_avg.scalpel.station_years import Layout


@dataclass(frozen=True, eq=False)
class Findings:
    """The cuts, with the level and cycle of the segments between them.

    Attributes:
        given: Which cuts were not found by this search.
        searched: The rows in which it was free to cut.
        starts: The position of each segment: every station's first, and one for each cut.
        fitted: Each segment's level and seasonal cycle against its reference, (segments, 12).
        reports: For each row, one bit for each month that has a value.
        vectors: Each station's position.
    """

    layout: Layout
    cuts: Cuts
    given: Bools
    searched: Bools
    starts: Ints
    fitted: Floats
    reports: Ints
    vectors: Floats

    @cached_property
    def cut_rows(self) -> Ints:
        """For each cut, the first row that lies mostly after it, or else its station's last."""
        rows = (self.layout.position(self.cuts.station, self.cuts.month) + 5) // 12
        return np.minimum(rows, self.layout.offsets[self.cuts.station + 1] - 1)

    @property
    def levels(self) -> Floats:
        """For each row, the level of the segment that holds it at midyear."""
        first_rows = np.append((self.starts + 5) // 12, len(self.reports))
        return np.repeat(self.fitted.mean(axis=1), np.diff(first_rows))


@dataclass(frozen=True, eq=False)
class Comparisons:
    """The values behind some `Findings`. Tables have its layout's shape, (rows, 12).

    Attributes:
        adjusted: The anomalies less each segment's fit, and with lone outliers pulled in.
        precision: Of each value's difference from its reference, and zero if it is not tested.
        neighbours: How many each row had to choose from.
        weather, inflation: For each station: the standard deviation of its monthly weather in °C,
            and the variance of its annual differences over white noise's.
    """

    adjusted: Floats
    precision: Floats
    references: list[Reference]
    neighbours: Ints
    weather: Floats
    inflation: Floats
