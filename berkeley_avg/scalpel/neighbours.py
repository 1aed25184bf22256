"""Which stations each one is compared with, decade by decade."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.threads import compiled, in_threads
from berkeley_avg.geometry.sphere import km_to_chord
from berkeley_avg.scalpel.station_years import Layout

NEIGHBOURS = 20
"""The nearest stations that are considered in each decade."""

LEAST_RECORD_MONTHS = 48
"""A shorter record is no neighbour: its seasonal cycle would be fitted to the station it tests."""

LEAST_DECADE_MONTHS = 18
"""A station with fewer values in a decade leaves its place to one that is further away. Where the
network has only a little of a decade, half as many as its fullest record are enough."""


@dataclass(frozen=True, eq=False)
class Neighbours:
    """A group of stations for each decade of each station, in the order of the table's rows.

    Attributes:
        offsets: Group i serves rows ``offsets[i]:offsets[i + 1]``.
        members: The station itself, then the nearest others that report, padded with −1.
            Shape (groups, 1 + NEIGHBOURS).
    """

    offsets: Ints
    members: Ints

    @property
    def counts(self) -> Ints:
        """The neighbours of each row."""
        return np.repeat(
            (self.members[:, 1:] >= 0).sum(axis=1, dtype=np.int8), np.diff(self.offsets)
        )

    def part(self, rows: slice) -> "Neighbours":
        """The groups of a range of whole stations. Rows keep their numbers."""
        first, stop = np.searchsorted(self.offsets, [rows.start, rows.stop])
        return Neighbours(self.offsets[first : stop + 1], self.members[first:stop])

    def months_heard(self, layout: Layout, reports: Ints, rows: Ints) -> Ints:
        """The `reports` of each member in the years of these rows, shape (rows, members).

        `reports` has one bit for each month of a row that has a value.
        """
        group = np.searchsorted(self.offsets, rows, "right") - 1
        heard = np.zeros((len(rows), self.members.shape[1]), reports.dtype)
        _hear(rows, group, self.members, layout.year_zero, layout.offsets, reports, heard)
        return heard


@compiled
def _hear(
    rows: Ints,
    group: Ints,
    members: Ints,
    year_zero: Ints,
    offsets: Ints,
    reports: Ints,
    heard: Ints,
) -> None:
    for at in range(len(rows)):
        year = rows[at] - year_zero[members[group[at], 0]]
        for place in range(members.shape[1]):
            member = members[group[at], place]
            if member >= 0 and offsets[member] <= year_zero[member] + year < offsets[member + 1]:
                heard[at, place] = reports[year_zero[member] + year]


def nearest(layout: Layout, counts: Ints, vectors: Floats, range_km: float) -> Neighbours:
    """The neighbours within `range_km`, given each row's number of values and each position."""
    year = layout.years
    opens = year % 10 == 0
    opens[layout.offsets[:-1]] = True
    starts = np.flatnonzero(opens)
    station, decade = layout.owner[starts], year[starts] // 10
    months, fullest = np.add.reduceat(counts, starts, dtype=int), np.ones(decade.max() + 1, int)
    np.maximum.at(fullest, decade, months)
    useful = months >= np.minimum(LEAST_DECADE_MONTHS, fullest[decade] / 2)
    useful &= layout.total(counts)[station] >= LEAST_RECORD_MONTHS
    reach = km_to_chord(range_km)
    members = np.empty((len(starts), 1 + NEIGHBOURS), np.int32)
    members[:, 0] = station

    def search(which: int) -> None:
        groups = np.flatnonzero(decade == which)
        asking, pool = station[groups], station[groups[useful[groups]]]
        tree = KDTree(vectors[pool])
        _, index = tree.query(vectors[asking], NEIGHBOURS + 1, distance_upper_bound=reach)
        found = np.append(pool, -1)[index]
        itself_last = np.argsort(found == asking[:, None], axis=1, kind="stable")
        members[groups, 1:] = np.take_along_axis(found, itself_last[:, :-1], axis=1)

    in_threads(search, np.unique(decade))
    return Neighbours(np.append(starts, len(counts)), members)
