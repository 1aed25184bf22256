"""From a network to a result: cut, fit, average."""

import os
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from berkeley_avg.backends.learnt import Learnt
from berkeley_avg.backends.learnt.field_parts import LearntSurface
from berkeley_avg.backends.own import name_of
from berkeley_avg.backends.selection import WHOLE_EARTH, backend_for, kriging_for
from berkeley_avg.backends.shared.base import Backend
from berkeley_avg.compute.arrays import Floats
from berkeley_avg.compute.threads import side_by_side
from berkeley_avg.errors import InputError
from berkeley_avg.fit.estimate import Fit, estimate
from berkeley_avg.fit.problem import Problem
from berkeley_avg.fit.surface import KrigedSurface
from berkeley_avg.geometry.regions import domain_of
from berkeley_avg.homogenisation import homogenise
from berkeley_avg.jobs import run_record
from berkeley_avg.jobs.blending import Blending, with_domain
from berkeley_avg.jobs.homogenisation_record import changes_since, describe, effect_of, raw_fit
from berkeley_avg.jobs.memory_estimate import check_memory
from berkeley_avg.jobs.result import GlobeResult, Result, load
from berkeley_avg.network import Network
from berkeley_avg.progress import Progress, Stopwatch, silent
from berkeley_avg.readers.gridded.grids import GridSource
from berkeley_avg.scalpel import KeptBreaks, find_cuts
from berkeley_avg.scalpel.cuts import Cuts
from berkeley_avg.series import normals
from berkeley_avg.settings import REGION_CONSTRAINED, Settings
from berkeley_avg.system.heap import release_freed
from berkeley_avg.uncertainty.jackknife import Jackknife


def reconstruct(
    network: Network,
    *,
    sea: GridSource | None = None,
    ice: str = "air",
    refresh: bool = False,
    keep_breaks: Result | KeptBreaks | str | os.PathLike[str] | None = None,
    progress: Progress = silent,
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    **settings: Any,
) -> Result:
    """Reconstruct the temperature history of a network.

    Args:
        network: From `read`.
        sea: Sea surface temperatures to blend in: a netCDF file, a folder of them, an xarray
            object, or ``"ersst"`` for NOAA's. The default domain is then the globe.
        ice: Whether the ``air`` or the ``water`` counts at sea ice.
        refresh: Whether to download ERSST's newest months again.
        keep_breaks: An earlier result or its folder. Its breaks stay, and only the last years of
            its stations are searched for more.
        progress: Called with a stage's name, the steps done and the steps in all (0 if unknown).
        executor: Runs the jackknife's members. By default they run here, one after another.
        checkpoint: A folder for finished members, from which the same call resumes.
        settings: ``start``, ``end``, ``base``, ``method``, ``backend``, ``backend_options``,
            ``domain``, ``scalpel``, ``correlation``, ``solver``, ``uncertainty``, ``groups``,
            ``repeats``, ``recut``, ``seed`` and ``accelerate``: see docs/python.md.
    """
    chosen = settings_of(with_domain(settings, sea, ice), checkpoint)
    kept = (
        keep_breaks
        if isinstance(keep_breaks, KeptBreaks | None)
        else breaks_of(keep_breaks, chosen)
    )
    watch = progress if isinstance(progress, Stopwatch) else Stopwatch(progress)
    blending = None if sea is None else Blending.of(network, sea, ice, chosen, refresh, watch)
    if blending:
        network, chosen = blending.shared(network), blending.land_settings
    fit = fit_network(network, chosen, watch, kept)
    backend = backend_for(chosen, fit.kriging)
    result, effect = _averaged(fit, backend, watch)
    if kept and kept is not keep_breaks:  # they are an earlier run's
        result.record["homogenisation"]["since_earlier_run"] = changes_since(kept, result.breaks)
    if chosen.uncertainty:
        watch("Spatial uncertainty", 0, 0)
        jackknife = Jackknife(fit, backend, result.mean, effect)
    del fit, backend
    release_freed()
    if chosen.uncertainty:
        ensemble = jackknife.run(executor, None if checkpoint is None else Path(checkpoint), watch)
        result = replace(result, ensemble=ensemble)
        result.record["notes"] += jackknife.notes
        result.record["uncertainty"] = ensemble.describe()
        del jackknife
    watch("Evaluating the field", 0, 0)
    result.record["diagnostics"] = run_record.diagnostics(result)
    if blending:
        watch("Blending land and sea", 0, 0)
        water, record = blending.aligned(result.panel.months, result.record)
        own = {"settings": blending.settings, "record": record}
        result = GlobeResult.of(result, water, blending.domain, **own)
    result.record["timings"] = watch.seconds()
    return result


def settings_of(given: dict[str, Any], checkpoint: str | Path | None = None) -> Settings:
    """The settings from a job's keywords, among which the back end may be the user's own."""
    if isinstance(backend := given.get("backend") or "", str):
        return Settings(**given)
    if checkpoint is not None:
        raise InputError(
            "A run with your own back end cannot resume, since a change in its code would go "
            "unseen. Leave out checkpoint."
        )
    name = name_of(backend)
    own: dict[str, Any] = {"backend": name, "own_backends": {name: backend}}
    return Settings(**given | own)


def fit_network(
    network: Network,
    settings: Settings,
    progress: Progress = silent,
    kept: KeptBreaks | None = None,
) -> Fit:
    """Homogenise or cut the records, and fit baselines and weights."""
    if not isinstance(network, Network):
        raise InputError(
            f"Expected a network, not {type(network).__name__}: pass it to read first."
        )
    domain = domain_of(settings.domain)
    backend_for(settings, kriging_for(settings, domain))  # refuses bad options before the work
    network = network.between(settings.start, settings.end)
    release_freed()
    check_memory(network, settings)
    adjustments = evidence = None
    if settings.scalpel and settings.method == "paper":
        cuts = find_cuts(network, settings.correlation, progress, kept)
    elif settings.scalpel:
        adjustments, evidence = homogenise(
            network, settings.correlation, progress, kept, with_evidence=settings.uncertainty
        )
        cuts = replace(adjustments.cuts, seasonal=np.zeros_like(adjustments.free))
        cuts = cuts.without(~adjustments.free)
    else:
        cuts = Cuts.none(network)
        if len(network.changes):
            unused = "The known changes are not used, since the scalpel is off."
            network = replace(network, notes=(*network.notes, unused))
    problem = Problem(network, cuts, settings, domain, adjustments, evidence)
    release_freed()
    return estimate(problem, progress=progress)


def breaks_of(earlier: Result | str | os.PathLike[str], settings: Settings) -> KeptBreaks:
    """The breaks of an earlier run, to be kept in one with these settings."""
    result = earlier if isinstance(earlier, Result) else load(earlier)
    if not (settings.scalpel and result.settings.scalpel):
        which = "the earlier run had it" if settings.scalpel else "this run has it"
        raise InputError(
            f"--keep-breaks needs the scalpel in both runs, and {which} turned off. "
            "Leave out one of the two options."
        )
    return KeptBreaks.of_run(result.breaks, result.stations)


def anomaly_of(fit: Fit, mean: Floats, coverage: Floats) -> tuple[Floats, Floats]:
    """A back end's mean as it is reported, and the base-period level that was taken off it.

    A region has no mean in months with only a small part of the best coverage that it ever has.
    """
    level = np.nan_to_num(normals(mean, fit.panel.first_month, fit.base))[fit.panel.months % 12]
    least = 0 if fit.problem.domain.name in WHOLE_EARTH else REGION_CONSTRAINED * coverage.max()
    return np.where(coverage > least, mean - level, np.nan), level


def _averaged(fit: Fit, backend: Backend, progress: Progress) -> tuple[Result, Floats | None]:
    """The result, and by month what any homogenisation did to its series."""
    settings, domain = fit.problem.settings, fit.problem.domain
    raw = None
    if settings.scalpel:  # first, since the result's large parts need the room afterwards
        progress("Fitting the raw records", 0, 0)
        raw, _ = side_by_side(lambda: raw_fit(fit), lambda: fit.panel)
        release_freed()
    progress("Averaging", 0, 0)
    coverage = fit.kriging.mean_coverage(fit.panel)
    estimator = backend.estimator(fit.panel)
    mean, level = anomaly_of(fit, estimator.mean, coverage)
    if np.isnan(mean).all():
        raise InputError(
            f"The stations say nothing about {domain.name} with the back end "
            f"{settings.backend}: none is near enough. Choose another --domain or --backend."
        )
    effect = None if raw is None else effect_of(fit, backend, mean, raw)
    del raw
    panel = fit.panel  # a field that is not stored is made from this, so it needs the mean's level
    if backend is not fit.kriging and not isinstance(backend, Learnt):
        panel = replace(panel, value=panel.value - level.astype(np.float32))
    progress("Kriging the field", 0, 0)
    release_freed()
    covered = fit.kriging.coverage(panel)
    kriged: KrigedSurface | LearntSurface | None = None
    if isinstance(backend, Learnt):
        kriged = backend.surface(panel, mean)
    elif backend is fit.kriging:
        kriged = fit.stored_surface(mean, covered)
    progress("Fitting the climatology", 0, 0)
    climatology = fit.climatology()
    progress("Tabulating stations", 0, 0)  # last, since it lists every value
    release_freed()
    stations, breaks = fit.stations(estimator.weights), fit.breaks()
    record = run_record.describe(fit, mean, coverage, len(breaks))
    if effect is not None:
        record["homogenisation"], notes = describe(effect, panel.first_month, stations["influence"])
        record["notes"] += notes
    result = Result(
        settings=settings,
        record=record,
        stations=stations,
        breaks=breaks,
        domain=domain,
        panel=panel,
        mean=mean,
        mean_coverage=coverage,
        climatology=climatology,
        values=fit.observations(),
        coverage=covered,
        kriged=kriged,
    )
    return result, effect
