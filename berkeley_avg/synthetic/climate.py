"""The true temperature of an artificial world, at any place.

The weather is a sum of random waves with a Matérn correlation, so it is not the spherical,
uniform field that the reconstruction assumes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import stbtrs

from berkeley_avg.compute.arrays import Floats
from berkeley_avg.geometry.domain import Domain
from berkeley_avg.geometry.sphere import EARTH_RADIUS_KM, unit_vectors

WAVES = 768
"""Random waves in the weather. Each has a sine and a cosine part."""

LAPSE_RATE_PER_M = 0.0065
"""°C lost for each metre of height in the standard atmosphere."""

_WINTER = np.cos(2 * np.pi * np.arange(12) / 12)  # 1 in January, −1 in July


@dataclass(frozen=True)
class Physics:
    """How a world behaves.

    Attributes:
        smoothness: The Matérn order of the weather; 0.5 is an exponential correlation.
        length_km: Its length scale.
        stretch: How much longer that is along the equator than along the Earth's axis.
        persistence: The correlation of one month's weather with the next.
        slow_share: The share of the weather's variance that lasts for `slow_years`.
        tropical_spread, polar_spread: The weather's standard deviation in °C at the equator, and
            at the poles in spring and autumn.
        winter_excess: The share by which the poles' extra spread grows in winter.
        warming, arctic_warming: °C a century since 1900, in the tropics and north of 60°N.
        noise: A typical station's own monthly error in °C.
    """

    smoothness: float = 1.0
    length_km: float = 1100.0
    stretch: float = 1.0
    persistence: float = 0.2
    slow_share: float = 0.015
    slow_years: float = 5.0
    tropical_spread: float = 0.6
    polar_spread: float = 2.6
    winter_excess: float = 0.45
    warming: float = 0.9
    arctic_warming: float = 3.0
    noise: float = 0.35


PHYSICS = {
    "standard": Physics(),
    "rough": Physics(smoothness=0.5, length_km=1000, persistence=0.1, polar_spread=3, noise=0.5),
    "smooth": Physics(
        smoothness=2.5, length_km=1700, stretch=1.5, persistence=0.35, slow_share=0.03, noise=0.25
    ),
}


@dataclass(frozen=True, eq=False)
class Climate:
    """One history of the weather.

    Attributes:
        waves: Wave vectors in radians per Earth radius, shape (3, waves).
        amplitudes: Shape (2 * waves, months), scaled so that the weather has variance 1.
        warmth: The warming at a rate of 1 °C a century, shape (months,).
        swings: The variation in °C that all places share, shape (months,).
        pattern: Amplitudes of the regional part of the normals, shape (2 * waves,).
    """

    physics: Physics
    waves: Floats
    amplitudes: Floats
    warmth: Floats
    swings: Floats
    pattern: Floats

    @classmethod
    def draw(cls, physics: Physics, start: int, end: int, random: np.random.Generator) -> "Climate":
        """A history from January of `start` to December of `end`."""
        years = start + (np.arange(12 * (end - start + 1)) + 0.5) / 12
        # The spectrum of a Matérn field is a multivariate t distribution.
        freedom = 2 * physics.smoothness
        waves = random.normal(size=(3, WAVES)) / np.sqrt(random.chisquare(freedom, WAVES) / freedom)
        waves *= EARTH_RADIUS_KM / physics.length_km
        waves[2] *= physics.stretch
        shape = 2 * WAVES, len(years)
        fast = red_noise(shape, physics.persistence, random)
        slow = red_noise(shape, np.exp(-1 / (12 * physics.slow_years)), random)
        amplitudes = np.sqrt(1 - physics.slow_share) * fast + np.sqrt(physics.slow_share) * slow
        warmth = 0.1 * np.logaddexp(0, (years - 1900) / 10) + 0.08 * np.cos((years - 1940) / 10.5)
        return cls(
            physics,
            waves.astype(np.float32),
            (amplitudes / np.sqrt(WAVES)).astype(np.float32),
            warmth.astype(np.float32),
            0.15 * red_noise((len(years),), 0.9, random),
            random.normal(0, 1.5 / np.sqrt(WAVES), 2 * WAVES),
        )

    def spread(self, lat: Floats) -> Floats:
        """The weather's standard deviation in °C by calendar month, shape (points, 12)."""
        physics = self.physics
        poleward = (physics.polar_spread - physics.tropical_spread) * np.sin(np.radians(lat)) ** 2
        season = 1 + physics.winter_excess * np.outer(np.sign(lat), _WINTER)
        return (physics.tropical_spread + poleward[:, None] * season).astype(np.float32)

    def normals(self, lat: Floats, lon: Floats, elevation_m: Floats) -> Floats:
        """Temperatures before any warming, by calendar month, shape (points, 12)."""
        sine = np.sin(np.radians(lat))
        annual = 28 - 30 * sine**2 - 18 * sine**6 - LAPSE_RATE_PER_M * elevation_m
        regional = self._shapes(lat, lon) @ self.pattern
        return (annual + regional)[:, None] - np.outer(sine * (16 - regional), _WINTER)

    def departures(self, lat: Floats, lon: Floats) -> Floats:
        """Departures from `normals`, shape (points, months). float32."""
        values = self._shapes(lat, lon) @ self.amplitudes
        values.reshape(len(lat), -1, 12)[...] *= self.spread(lat)[:, None]
        values += np.outer(self._warming(lat), self.warmth)
        return values + self.swings

    def mean_departure(self, domain: Domain) -> Floats:
        """The domain's mean of `departures`, shape (months,)."""
        seasonal = (self.spread(domain.lat).T * domain.area) @ self._shapes(domain.lat, domain.lon)
        weather = np.einsum("mw,wym->ym", seasonal, self.amplitudes.reshape(2 * WAVES, -1, 12))
        return weather.ravel() + domain.area @ self._warming(domain.lat) * self.warmth + self.swings

    def _shapes(self, lat: Floats, lon: Floats) -> Floats:
        phase = unit_vectors(lat, lon).astype(np.float32) @ self.waves
        return np.hstack([np.cos(phase), np.sin(phase)])

    def _warming(self, lat: Floats) -> Floats:
        """°C a century. The ramp averages about 1 over the land north of 60°N."""
        ramp = 1.2 / (1 + np.exp((57 - lat) / 6))
        extra = self.physics.arctic_warming - self.physics.warming
        return (self.physics.warming + extra * ramp).astype(np.float32)


def red_noise(shape: tuple[int, ...], persistence: float, random: np.random.Generator) -> Floats:
    """First-order autoregressive series of variance 1 along the last axis. float32."""
    shocks = random.standard_normal(shape, np.float32)
    shocks[..., 1:] *= np.float32(np.sqrt(1 - persistence**2))
    bands = np.full((2, shape[-1]), -persistence, np.float32, order="F")
    series, _ = stbtrs(bands, shocks.reshape(-1, shape[-1]).T, "L", diag="U", overwrite_b=True)
    return np.reshape(series.T, shape)
