"""One member of the jackknife: the whole fit again, without one group of stations."""

from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from berkeley_avg.arrays import Floats, Ints
from berkeley_avg.backends.base import Backend, weighted_mean
from berkeley_avg.fit.estimate import Fit, estimate
from berkeley_avg.fit.method import WarmStart
from berkeley_avg.fit.problem import Problem
from berkeley_avg.geometry.land import elevation_m
from berkeley_avg.uncertainty.packing import Packed
from berkeley_avg.uncertainty.weather import Weather

OVERLAP_STRIDE = 8
"""Members keep every eighth draw of the model's weather, since there are several of them."""


@dataclass(frozen=True, eq=False)
class Outline:
    """What is compared between a member and the run.

    Attributes:
        mean: Shape (months,).
        weather: The field less the mean at the anchors, shape (anchors, months).
        normals: The climatology at the anchors and, last, of the domain, shape (anchors + 1, 12).
    """

    mean: Floats
    weather: Floats
    normals: Floats

    @classmethod
    def of(cls, fit: Fit, backend: Backend, mean: Floats, lat: Floats, lon: Floats) -> "Outline":
        """The outline of a fit whose `mean` the back end gave, at these anchors."""
        weather = backend.surface(fit.panel, mean)(lat, lon) - mean.astype(np.float32)
        normals, climatology = np.zeros((len(lat) + 1, 12)), fit.climatology()
        if climatology is not None:
            normals[:-1] = climatology(lat, lon, elevation_m(lat, lon))
            normals[-1] = climatology.mean(backend.domain)
        return cls(mean, weather.astype(np.float16), normals)


@dataclass(frozen=True, eq=False)
class Job:
    """All that members share, so that a machine needs it only once.

    Attributes:
        backend: None for the fit's own kriging.
        group_of: Each station's group, shape (repeats, stations).
        lat, lon: The anchors.
        weather: The model to lay the members' weights over.
    """

    problem: Problem
    start: WarmStart | None
    backend: Backend | None
    group_of: Ints
    lat: Floats
    lon: Floats
    full: Outline
    weather: Weather

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of repeats and of groups."""
        return len(self.group_of), int(self.group_of.max()) + 1


def refit(job: Job, number: int) -> dict[str, np.ndarray]:
    """A member, as its differences from the run: see `Ensemble` for the arrays."""
    repeat, group = divmod(number, job.shape[1])
    fit = estimate(job.problem.among(job.group_of[repeat] != group), job.start)
    panel, backend = fit.panel, deepcopy(job.backend) or fit.kriging  # a copy, for its caches
    weights = backend.weights(panel)
    mean = weighted_mean(weights, panel)
    overlap = np.zeros((0, len(mean)))
    if job.problem.settings.method != "paper":
        loadings = job.weather.loadings(panel.lat, panel.lon, weights, panel.first_month)
        overlap = job.weather.draws(loadings, panel.first_month)[::OVERLAP_STRIDE]
    outline = Outline.of(fit, backend, mean, job.lat, job.lon)
    local = Packed.of(outline.weather.astype(np.float32) - job.full.weather)
    return {
        "mean": (mean - job.full.mean).astype(np.float32),
        "normals": np.nan_to_num(outline.normals - job.full.normals).astype(np.float32),
        "steps": local.steps,
        "size": local.size,
        "overlap": np.where(np.isnan(mean), np.nan, overlap).astype(np.float16),
        "converged": np.array(fit.converged),
    }
