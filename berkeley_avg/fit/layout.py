"""All that is settled before the iteration, and that jackknife members share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from berkeley_avg.compute.arrays import Bools, Floats, Ints
from berkeley_avg.fit.chunks import Chunks
from berkeley_avg.fit.segments import UNLINKED, Segments
from berkeley_avg.fit.sites import Sites
from berkeley_avg.geometry.sphere import unit_vectors
from berkeley_avg.homogenisation.adjustments import Adjustments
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
    """The segments, sites and months of a fit.

    Attributes:
        usable: Which stations of the given network have values left in `segments`.
        stations: How many stations report in each month, from `first_month` on.
        linked: Which months have a defined level.
        reported: Which months also have enough stations for a mean.
        base: The base period in use.
    """

    settings: Settings
    segments: Segments
    usable: Bools
    first_month: int
    stations: Ints
    linked: Bools
    reported: Bools
    base: tuple[int, int]
    notes: tuple[str, ...]
    adjustments: Adjustments | None

    @classmethod
    def of(
        cls, network: Network, cuts: Cuts, settings: Settings, adjustments: Adjustments | None
    ) -> "Layout":
        """Drop what cannot be used, and choose the base period."""
        segments = Segments.of(network, cuts).informative()
        first_month = int(segments.network.month.min())
        stations = np.bincount(segments.network.month - first_month)
        preference = _preference(first_month, stations, settings.base)
        linked = segments.linked_months(
            np.ones(len(segments.network), bool), first_month, preference
        )
        if not linked[stations > 0].all():
            segments = segments.keep(linked[segments.network.month - first_month], UNLINKED)
        reported = linked & (stations >= (LEAST_STATIONS if stations.max() >= LARGE_NETWORK else 1))
        base, note = base_period(first_month, reported, settings.base)
        names = network.stations["station"]
        usable = pd.Index(segments.network.stations["station"]).get_indexer(names) >= 0
        notes = (note,) if note else ()
        return cls(
            settings,
            segments,
            usable,
            first_month,
            stations,
            linked,
            reported,
            base,
            notes,
            adjustments,
        )

    @cached_property
    def in_base(self) -> Bools:
        """Which months are reported and in the base period."""
        return self.reported & in_period(self.first_month, len(self.reported), self.base)

    @property
    def direct(self) -> bool:
        """Whether the direct solver is used, and so no stations are merged."""
        return solver_named(self.settings.solver, len(self.segments.network)) is DirectSolver

    @cached_property
    def sites(self) -> Sites:
        """Where the kriging takes the stations to be."""
        if self.direct:
            return Sites.unmerged(self.segments.network)
        return Sites.merged(self.segments.network, self.settings.correlation.range_km)

    @cached_property
    def chunks(self) -> Chunks:
        """The values, less the adjustments."""
        value = self.segments.network.value
        if self.adjustments:
            value = value - self.at_values(self.adjustments)
        site = self.sites.of_station[self.segments.station]
        return Chunks.of(self.segments, value, site, self.first_month, len(self.stations))

    @cached_property
    def solver(self) -> Solver:
        """The solver for the chunks' blocks."""
        kind = solver_named(self.settings.solver, len(self.segments.network))
        vectors = unit_vectors(self.sites.lat, self.sites.lon)
        return kind(self.chunks.blocks, vectors, Kernel(self.settings.correlation))

    def at_values(self, adjustments: Adjustments) -> Floats:
        """The adjustment of each value that is used."""
        return adjustments.of(self.segments.network, np.flatnonzero(self.usable))

    def among(self, chunks: Chunks, included: Bools) -> Chunks:
        """The chunks of some of the segments' stations, in the months that those link."""
        if included.all():
            return chunks
        preference = _preference(self.first_month, self.stations, self.base)
        linked = self.segments.linked_months(included, self.first_month, preference)
        return chunks.among(included[self.segments.station], linked)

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
