"""The uncertainty of a fit (Rohde et al., eqs. 37 to 43)."""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np

from berkeley_avg import __version__
from berkeley_avg.arrays import Floats
from berkeley_avg.backends.base import Backend, weighted_mean
from berkeley_avg.fit.estimate import Fit
from berkeley_avg.geometry.sphere import unit_vectors
from berkeley_avg.progress import Progress, silent
from berkeley_avg.uncertainty.anchors import INSIDE, anchors_of, thinned
from berkeley_avg.uncertainty.checkpoint import Checkpoint, fingerprint
from berkeley_avg.uncertainty.ensemble import FORMAT, Ensemble
from berkeley_avg.uncertainty.groups import LEAST_GROUPS, deal, groups_reporting
from berkeley_avg.uncertainty.members import Job, Outline
from berkeley_avg.uncertainty.running import run_members
from berkeley_avg.uncertainty.spatial import Donors, Laying, Spatial, donor_years
from berkeley_avg.uncertainty.weather import Weather
from berkeley_avg.uncertainty.weather_fit import measured_weather, stated_weather


def jackknife(
    fit: Fit,
    backend: Backend,
    *,
    executor: Executor | None = None,
    checkpoint: Path | None = None,
    progress: Progress = silent,
) -> tuple[Ensemble, list[str]]:
    """Estimate the errors of a back end's mean. Also gives what the user should know of them."""
    problem, panel = fit.problem, fit.panel
    settings, layout, paper = problem.settings, problem.layout, problem.settings.method == "paper"
    dealt = deal(layout.pieces.network, settings.groups, settings.repeats, settings.seed)
    group_of = np.full((len(dealt), len(problem.network)), -1)
    group_of[:, layout.usable] = dealt

    progress("Spatial uncertainty", 0, 0)
    lat, lon = anchors_of(problem.domain)
    weights = backend.weights(panel)
    mean = weighted_mean(weights, panel)
    covered = np.where(np.isnan(mean), np.nan, fit.kriging.mean_coverage(panel))
    years, donor_note = donor_years(covered, panel.first_month)
    donors = Donors(years, panel.first_month, fit.mean, paper)
    weather, spatial = (_as_in_paper if paper else _from_weights)(fit, donors, weights, lat, lon)
    del weights

    full = Outline.of(fit, backend, mean, lat, lon)
    job = Job(
        problem, fit.warm_start, backend, group_of, lat, lon, full, None if paper else weather
    )
    key = fingerprint(__version__, FORMAT, problem.network, problem.cuts, settings, problem.domain)
    members = run_members(
        job, executor, Checkpoint(checkpoint, key) if checkpoint else None, progress
    )

    reporting = groups_reporting(layout.pieces.network, dealt, panel.months)
    ensemble = Ensemble(
        first_month=panel.first_month,
        base=np.array(fit.base),
        series=mean,
        paper=paper,
        divisible=(reporting >= min(LEAST_GROUPS, settings.groups)).all(axis=0),
        donor_years=years,
        empirical=spatial.empirical.astype(np.float16),
        analytic=spatial.analytic.astype(np.float16),
        weather=weather,
        **members,
    )
    return ensemble, [note for note in (donor_note, *_notes(ensemble, settings.groups)) if note]


def _from_weights(
    fit: Fit, donors: Donors, weights: Floats, lat: Floats, lon: Floats
) -> tuple[Weather, Spatial]:
    """Lay the back end's own weights over the weather, at the sites."""
    panel, problem = fit.panel, fit.problem
    prior = problem.settings.correlation
    weather = measured_weather(panel, fit.mean, weights, unit_vectors(lat, lon), prior)
    laying = Laying(donors, fit.kriging.surface(panel, fit.mean), weather, problem.domain)
    return weather, laying.errors(panel.lat, panel.lon, weights)


def _as_in_paper(
    fit: Fit, donors: Donors, weights: Floats, lat: Floats, lon: Floats
) -> tuple[Weather, Spatial]:
    """Lay the coverage F over the weather, with the run's correlation model."""
    panel, problem = fit.panel, fit.problem
    points, surface = thinned(problem.domain, INSIDE), fit.kriging.surface(panel, fit.mean)
    coverage = fit.kriging.coverage(panel)(lat, lon)
    field = surface(lat, lon) - fit.mean.astype(np.float32)
    anchors, correlation = unit_vectors(lat, lon), problem.settings.correlation
    weather = stated_weather(panel, fit.mean, weights, anchors, correlation, field, coverage)
    laying = Laying(donors, surface, weather, problem.domain)
    return weather, laying.of_coverage(points, coverage[: len(points.lat)])


def _notes(ensemble: Ensemble, groups_asked: int) -> list[str]:
    notes, groups = [], ensemble.converged.shape[1]
    if groups < groups_asked:
        notes.append(f"With only {groups} stations, each member of the jackknife leaves out one.")
    if failed := int((~ensemble.converged).sum()):
        notes.append(f"{failed} of the jackknife's members did not converge.")
    if lacking := int((np.isfinite(ensemble.series) & ~ensemble.errors().reached).sum()):
        notes.append(
            f"There is no interval for {lacking:,} of the months, in which too few stations "
            "report to leave some out."
        )
    return notes
