"""The regions that have a prior of their own, and the smooth patterns of true trends."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.geometry.sphere import km_to_chord
from berkeley_avg.homogenisation.differences import Differences

REGION_KM = 3500.0
"""Each region has a prior of its own, and its stations lie this near its centre."""

PATTERN_KM, PATTERN_SPREAD = 1500.0, 1.2
"""True trends vary smoothly over this distance, with this standard deviation in °C a century for
each °C² of the monthly weather's variance. So where weather is wild, as in the Arctic, little of a
whole region's trend is put down to faults."""

_LEAST_POWER = -20.0  # keeps products of the patterns clear of denormal numbers


@dataclass(frozen=True, eq=False)
class Zones:
    """Regions and smooth patterns, for all the stations of a network.

    Attributes:
        region: Each station's.
        centres, spreads: Of the patterns of true trends.
        first_year, years: Of the prior's eras.
    """

    region: Ints
    centres: Floats
    spreads: Floats
    first_year: int
    years: int

    @classmethod
    def of(cls, years: Differences, vectors: Floats) -> "Zones":
        """For stations at `vectors`, of which those in `years` are compared."""
        region = np.zeros(len(vectors), int)
        region[years.stations] = _clusters(years.vectors, REGION_KM)
        cluster = _clusters(years.vectors, 0.8 * PATTERN_KM)
        sums = np.column_stack([np.bincount(cluster, axis) for axis in years.vectors.T])
        centres = sums / np.linalg.norm(sums, axis=1, keepdims=True)
        bumps = _bumps(years.vectors, centres)
        spreads = PATTERN_SPREAD * (years.weather @ bumps / bumps.sum(axis=0)) ** 2
        return cls(region, centres, spreads, int(years.year.min()), int(np.ptp(years.year)) + 1)

    def cells(self, years: Differences) -> Ints:
        """Each year's place in a flattened table of regions by years."""
        return years.each(self.region[years.stations] * self.years) + years.year - self.first_year

    def contrasts(self, years: Differences) -> Floats:
        """Each station's patterns less its neighbours', in °C a century: (stations, patterns)."""
        count, bumps = len(years.stations), _bumps(years.vectors, self.centres)
        patterns = bumps * (self.spreads.astype("f4") / np.linalg.norm(bumps, axis=1)[:, None])

        def of_strip(part: tuple[slice, sparse.csr_array]) -> Floats:
            """Strips hold whole stations. Their weights are first summed over the years."""
            own, strip = years.owner[part[0]], part[1]
            entries = strip.data, years.owner[strip.indices], strip.indptr
            summing = np.ones(len(own), np.float32), (own - own[0], np.arange(len(own), dtype="i4"))
            weights = sparse.csr_array(summing) @ sparse.csr_array(entries, (len(own), count))
            mine = weights.sum(axis=1)[:, None] * patterns[own[0] : own[-1] + 1]
            return mine - weights @ patterns

        differences = np.vstack(in_threads(of_strip, years.strips))
        return differences / np.diff(years.offsets).astype(np.float32)[:, None]


def _clusters(vectors: Floats, radius_km: float) -> Ints:
    """Label stations by the nearest of some centres, each the farthest from all before it."""
    gaps, labels = np.full(len(vectors), np.inf), np.zeros(len(vectors), int)
    centre, count = np.argmax(vectors @ vectors.sum(axis=0)), 0
    while gaps[centre] > km_to_chord(radius_km):
        chords = np.linalg.norm(vectors - vectors[centre], axis=1)
        labels[chords < gaps], gaps = count, np.minimum(gaps, chords)
        centre, count = np.argmax(gaps), count + 1
    return labels


def _bumps(vectors: Floats, centres: Floats) -> Floats:
    powers = (vectors @ centres.T - 1).astype(np.float32) * (2 / km_to_chord(PATTERN_KM) ** 2)
    return np.exp(np.maximum(powers, _LEAST_POWER))
