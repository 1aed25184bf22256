"""How well the field is known at each place and month."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from berkeley_avg import series
from berkeley_avg.backends.learnt.field_parts import LargeScale
from berkeley_avg.backends.learnt.lessons import RESPONSE_SPREAD
from berkeley_avg.backends.learnt.nodes import RANGE_KM
from berkeley_avg.compute.arrays import Floats, ratio
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.geometry.sphere import chord_to_km, unit_vectors
from berkeley_avg.kriging.kernel import Expansion
from berkeley_avg.kriging.local_variance import unexplained
from berkeley_avg.panel import Panel
from berkeley_avg.uncertainty.error_budget import NORMAL
from berkeley_avg.uncertainty.weather import CLIMATE_MONTHS
from berkeley_avg.uncertainty.weather_fit import seasonal_variance, spread_from_sites

STATION_NOISE = 0.05
"""A station's own variance, as a share of the variance that differences between sites imply."""

_MEASURED_MONTHS = 600  # the best-observed stretch, in which the variances are measured
_PAIRED = 3  # the nearest sites that each is compared with
_POINTS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Spread:
    """Variances in °C² at some sites, with the values behind them. Shapes (sites, 12)."""

    sites: Floats
    variance: Floats
    count: Floats

    @classmethod
    def of(cls, sites: Floats, values: Floats, first_month: int) -> "Spread":
        """The mean squares of series with gaps, at the sites that have any."""
        variance, count = seasonal_variance(values, first_month)
        known = count.any(axis=1)
        return cls(sites[known], variance[known], count[known])

    def at(self, points: Floats) -> Floats:
        """The variance near any places, shape (points, 12)."""
        spread = spread_from_sites(self.sites, self.variance, self.count, points)
        return spread.astype(np.float32) ** 2


@dataclass(frozen=True, eq=False)
class FieldError:
    """The field's 95% half-width in °C, as a surface.

    With v the share of the weather that nearby reports leave unexplained, the error variance is
    v ((1 − v) near + v far + common). So it is measured beside the stations, and far from them.

    Attributes:
        far: The variance of the weather.
        near: The variance that would explain how much neighbouring sites differ.
        common: The error variance of what the field tends to far from all sites, shape (months,).
    """

    panel: Panel
    far: Spread
    near: Spread
    common: Floats

    @classmethod
    def of_learnt(cls, panel: Panel, mean: Floats, field: LargeScale) -> "FieldError":
        """Far from the sites, neither the level nor a region's own warming is sure."""
        common = field.level_variance + (RESPONSE_SPREAD * field.warming) ** 2
        return cls(panel, *_spreads(panel, mean), np.where(np.isnan(mean), np.nan, common))

    @classmethod
    def of_kriging(cls, panel: Panel, mean: Floats, coverage: Expansion) -> "FieldError":
        """The level has the sites' variance, over the number of independent ones, 1ᵀR⁻¹1."""
        (far, near), worth = _spreads(panel, mean), coverage.coefficients
        variance = (far.at(panel.vectors).T @ worth)[panel.months % 12, np.arange(len(mean))]
        common = np.abs(ratio(variance, worth.sum(axis=0) ** 2))
        return cls(panel, far, near, np.where(np.isnan(mean), np.nan, common))

    def __call__(self, lat: Floats, lon: Floats, months: slice = slice(None), /) -> Floats:
        panel, points = self.panel, unit_vectors(lat, lon).reshape(-1, 3)
        columns, season = range(len(self.common))[months], panel.months[months] % 12
        widths = unexplained(points, panel.vectors, panel.count, columns, RANGE_KM, STATION_NOISE)
        far, near = self.far.at(points), self.near.at(points)
        common = self.common[months].astype(np.float32)

        def widen(first: int) -> None:
            rows = slice(first, first + _POINTS_AT_ONCE)
            share, low, high = widths[rows], near[rows].take(season, 1), far[rows].take(season, 1)
            widths[rows] = NORMAL * np.sqrt(share * (low + share * (high - low) + common))

        in_threads(widen, range(0, len(points), _POINTS_AT_ONCE))
        return widths


def _spreads(panel: Panel, mean: Floats) -> tuple[Spread, Spread]:
    """`FieldError.far` and `near`. Without two sites that overlap, they are the same."""
    width = min(_MEASURED_MONTHS, len(mean))
    reports = np.count_nonzero(panel.count, axis=0) * np.isfinite(mean)
    first = int(np.convolve(reports, np.ones(width), "valid").argmax())
    months, first_month = slice(first, first + width), panel.first_month + first
    used = panel.count[:, months].any(axis=1)
    sites, value, count = panel.vectors[used], panel.value[used, months], panel.count[used, months]
    climate = series.moving_mean(mean, CLIMATE_MONTHS, 1)[months].astype(np.float32)
    far = Spread.of(sites, value - climate, first_month)
    if len(sites) < 2:
        return far, far
    chords, others = KDTree(sites).query(sites, range(2, min(_PAIRED + 1, len(sites)) + 1))
    noise, differences = ratio(np.full(1, STATION_NOISE, np.float32), count), []
    for chord, other in zip(chords.T, others.T, strict=True):
        expected = 2 - 2 * np.exp(-chord_to_km(chord) / RANGE_KM).astype(np.float32)
        expected = expected[:, None] + noise + noise[other]
        differences.append(ratio(value - value[other], np.sqrt(expected)))
    pooled = np.sqrt(series.known_mean(np.square(differences), axis=0))
    near = Spread.of(sites, pooled, first_month)
    return far, near if len(near.sites) else far
