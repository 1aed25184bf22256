"""Which stations each one is compared with, decade by decade."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from berkeley_avg.arrays import Floats, Ints
from berkeley_avg.geometry.sphere import km_to_chord
from berkeley_avg.scalpel.records import Layout
from berkeley_avg.threads import in_threads

CANDIDATES = 20
"""The nearest stations that are considered in each decade."""

REACH_KM = 2500.0
"""No neighbour is further away, as in the authors' program."""

LEAST_RECORD_MONTHS = 48
"""A shorter record is no neighbour: its seasonal cycle would be fitted to the station it tests."""

LEAST_DECADE_MONTHS = 18
"""A station with fewer values in a decade leaves its place to one that is further away."""


@dataclass(frozen=True, eq=False)
class Candidates:
    """One entry for each decade of each station, in the order of the table's rows.

    Attributes:
        offsets: Entry i covers rows ``offsets[i]:offsets[i + 1]``.
        stations: The nearest others that report, shape (entries, CANDIDATES), padded with −1.
    """

    offsets: Ints
    stations: Ints

    def part(self, rows: slice) -> "Candidates":
        """The entries for a range of whole stations. Rows keep their numbers."""
        first, stop = np.searchsorted(self.offsets, [rows.start, rows.stop])
        return Candidates(self.offsets[first : stop + 1], self.stations[first:stop])


def nearest_reporting(layout: Layout, counts: Ints, vectors: Floats, range_km: float) -> Candidates:
    """Find the candidates, given the number of values in each row and the stations' positions."""
    year = np.arange(len(counts)) + (layout.first_year - layout.offsets[:-1])[layout.owner]
    starts = np.union1d(np.flatnonzero(year % 10 == 0), layout.offsets[:-1])
    station, decade = layout.owner[starts], year[starts] // 10
    useful = np.add.reduceat(counts, starts, dtype=int) >= LEAST_DECADE_MONTHS
    useful &= layout.total(counts)[station] >= LEAST_RECORD_MONTHS
    reach = km_to_chord(min(REACH_KM, range_km))
    stations = np.full((len(starts), CANDIDATES), -1, np.int32)

    def search(which: int) -> None:
        entries = np.flatnonzero(decade == which)
        asking, pool = station[entries], station[entries[useful[entries]]]
        tree = KDTree(vectors[pool])
        _, nearest = tree.query(vectors[asking], CANDIDATES + 1, distance_upper_bound=reach)
        found = np.append(pool, -1)[nearest]
        itself_last = np.argsort(found == asking[:, None], axis=1, kind="stable")
        stations[entries] = np.take_along_axis(found, itself_last[:, :-1], axis=1)

    in_threads(search, np.unique(decade))
    return Candidates(np.append(starts, len(counts)), stations)
