"""All that is settled before the iteration, and that jackknife members share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from berkeley_avg.arrays import Bools, Ints
from berkeley_avg.fit.pieces import UNLINKED, Pieces
from berkeley_avg.fit.sites import Sites
from berkeley_avg.fit.tiles import Tiles
from berkeley_avg.geometry.sphere import unit_vectors
from berkeley_avg.kriging.choice import solver_named
from berkeley_avg.kriging.direct import DirectSolver
from berkeley_avg.kriging.kernel import Kernel
from berkeley_avg.kriging.solver import Solver
from berkeley_avg.network import Network
from berkeley_avg.scalpel.cuts import Cuts
from berkeley_avg.series import base_period, in_period
from berkeley_avg.settings import LARGE_NETWORK, LEAST_STATIONS, Settings

_BASE_PREFERENCE = 1000  # a month of the base period counts for this many others


@dataclass(frozen=True, eq=False)
class Layout:
    """The pieces, sites and months of a fit.

    Attributes:
        usable: Which stations of the given network have values left in `pieces`.
        stations: How many stations report in each month, from `first_month` on.
        linked: Which months have a defined level.
        reported: Which months also have enough stations for a mean.
        base: The base period in use.
    """

    settings: Settings
    pieces: Pieces
    usable: Bools
    first_month: int
    stations: Ints
    linked: Bools
    reported: Bools
    base: tuple[int, int]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, network: Network, cuts: Cuts, settings: Settings) -> "Layout":
        """Drop what cannot be used, and choose the base period."""
        pieces = Pieces.of(network, cuts).informative()
        first_month = int(pieces.network.month.min())
        stations = np.bincount(pieces.network.month - first_month)
        preference = _preference(first_month, stations, settings.base)
        linked = pieces.linked_months(np.ones(len(pieces.network), bool), first_month, preference)
        if not linked[stations > 0].all():
            pieces = pieces.keep(linked[pieces.network.month - first_month], UNLINKED)
        reported = linked & (stations >= (LEAST_STATIONS if stations.max() >= LARGE_NETWORK else 1))
        base, note = base_period(first_month, reported, settings.base)
        names = network.stations["station"]
        usable = names.isin(pieces.network.stations["station"]).to_numpy(bool)
        notes = (note,) if note else ()
        return cls(settings, pieces, usable, first_month, stations, linked, reported, base, notes)

    @cached_property
    def in_base(self) -> Bools:
        """Which months are reported and in the base period."""
        return self.reported & in_period(self.first_month, len(self.reported), self.base)

    @property
    def direct(self) -> bool:
        """Whether the direct solver is used, and so no stations are merged."""
        return solver_named(self.settings.solver, len(self.pieces.network)) is DirectSolver

    @cached_property
    def sites(self) -> Sites:
        """Where the kriging takes the stations to be."""
        if self.direct:
            return Sites.unmerged(self.pieces.network)
        return Sites.merged(self.pieces.network, self.settings.correlation.range_km)

    @cached_property
    def tiles(self) -> Tiles:
        """The values."""
        site = self.sites.of_station[self.pieces.station]
        return Tiles.of(self.pieces, site, self.first_month, len(self.stations))

    @cached_property
    def solver(self) -> Solver:
        """The solver for the tiles' blocks."""
        kind = solver_named(self.settings.solver, len(self.pieces.network))
        vectors = unit_vectors(self.sites.lat, self.sites.lon)
        return kind(self.tiles.blocks, vectors, Kernel(self.settings.correlation))

    def tiles_among(self, included: Bools) -> Tiles:
        """The tiles of some of the pieces' stations, in the months that those link."""
        if included.all():
            return self.tiles
        preference = _preference(self.first_month, self.stations, self.base)
        linked = self.pieces.linked_months(included, self.first_month, preference)
        return self.tiles.among(included[self.pieces.station], linked)

    def missing(self) -> dict[str, Ints]:
        """The month numbers that have no mean, by reason."""
        reasons = {
            "no station reports": self.stations == 0,
            "shares no station with the other months": (self.stations > 0) & ~self.linked,
            f"under {LEAST_STATIONS} stations report": self.linked & ~self.reported,
        }
        return {why: self.first_month + np.flatnonzero(months) for why, months in reasons.items()}


def _preference(first_month: int, stations: Ints, base: tuple[int, int]) -> Ints:
    return stations * np.where(in_period(first_month, len(stations), base), _BASE_PREFERENCE, 1)
