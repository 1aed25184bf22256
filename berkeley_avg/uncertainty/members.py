"""One member of the jackknife: the whole fit again, without one group of stations."""

from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from berkeley_avg.arrays import Floats, Ints
from berkeley_avg.backends.base import Backend, weighted_mean
from berkeley_avg.fit.estimate import Fit, estimate
from berkeley_avg.fit.method import WarmStart
from berkeley_avg.fit.problem import Problem
from berkeley_avg.geometry.land import elevation_m
from berkeley_avg.network import Network
from berkeley_avg.scalpel import find_cuts
from berkeley_avg.uncertainty.hidden import Lean
from berkeley_avg.uncertainty.packing import Packed
from berkeley_avg.uncertainty.weather import Weather

OVERLAP_STRIDE = 8
"""Members keep every eighth draw of the model's weather, since there are several of them."""

Member = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Outline:
    """What is compared between a member and the run.

    Attributes:
        mean: Shape (months,).
        weather: The field less the mean at the anchors, shape (anchors, months).
        normals: The climatology at the anchors and, last, of the domain, shape (anchors + 1, 12).
    """

    first_month: int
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
        return cls(fit.panel.first_month, mean, weather.astype(np.float16), normals)


@dataclass(frozen=True, eq=False)
class Job:
    """All that members share, so that a machine needs it only once.

    Attributes:
        start: The run's solution, if members keep its cuts. Otherwise they begin from the records.
        backend: None for the fit's own kriging.
        group_of: Each station's group, shape (repeats, stations).
        lat, lon: The anchors.
        weather: The model to lay the members' weights over.
        lean: The breaks that were found, if they lean one way.
    """

    problem: Problem
    start: WarmStart | None
    backend: Backend | None
    group_of: Ints
    lat: Floats
    lon: Floats
    full: Outline
    weather: Weather
    lean: Lean | None

    @property
    def groups(self) -> int:
        """The groups in each repeat."""
        return int(self.group_of.max()) + 1

    def __len__(self) -> int:
        """The refits: the jackknife's, and one more with planted breaks if they are called for."""
        return len(self.group_of) * self.groups + (self.lean is not None)


def refit(job: Job, number: int) -> Member:
    """A member, as its differences from the run: see `Ensemble` for the arrays."""
    problem, (repeat, group) = job.problem, divmod(number, job.groups)
    if job.lean is not None and repeat == len(job.group_of):
        network, planted = job.lean.plant(problem.network, problem.settings.seed)
        fit = _afresh(problem, network)
        return _compared(job, fit, job.lean.scale(Lean.of(fit.breaks()), planted))
    keep = job.group_of[repeat] != group
    if job.start is None:
        rest = problem.network.keep(keep[problem.network.owner()], "left out")
        return _compared(job, _afresh(problem, rest))
    return _compared(job, estimate(problem.among(keep), job.start))


def _afresh(problem: Problem, network: Network) -> Fit:
    """Cut and fit another network as the problem's was."""
    settings = replace(problem.settings, solver="direct" if problem.layout.direct else "fast")
    cuts = find_cuts(network, settings.correlation)
    return estimate(Problem(network, cuts, settings, problem.domain))


def _compared(job: Job, fit: Fit, scale: float = 1) -> Member:
    panel, backend = fit.panel, deepcopy(job.backend) or fit.kriging  # a copy, for its caches
    weights = backend.weights(panel)
    mean = weighted_mean(weights, panel)
    overlap = np.zeros((0, len(mean)))
    if job.problem.settings.method != "paper":
        loadings = job.weather.loadings(panel.lat, panel.lon, weights, panel.first_month)
        overlap = job.weather.draws(loadings, panel.first_month, OVERLAP_STRIDE)
    outline, full = Outline.of(fit, backend, mean, job.lat, job.lon), job.full

    def on_the_runs_months(values: Floats) -> Floats:
        column = full.first_month - panel.first_month + np.arange(len(full.mean))
        taken = np.take(values, column, axis=-1, mode="clip").astype(np.float32)
        taken[..., (column < 0) | (column >= len(mean))] = np.nan
        return taken

    local = Packed.of(scale * (on_the_runs_months(outline.weather) - full.weather))
    return {
        "mean": np.float32(scale * (on_the_runs_months(mean) - full.mean)),
        "normals": np.float32(scale * np.nan_to_num(outline.normals - full.normals)),
        "steps": local.steps,
        "size": local.size,
        "overlap": np.float16(on_the_runs_months(np.where(np.isnan(mean), np.nan, overlap))),
        "converged": np.array(fit.converged),
    }
