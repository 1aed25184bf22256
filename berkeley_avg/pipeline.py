"""From a network to a result: cut, fit, average."""

from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from berkeley_avg import record
from berkeley_avg.arrays import Bools, Floats
from berkeley_avg.averaging import WHOLE_EARTH, backend_for, kriging_for
from berkeley_avg.backends.base import weighted_mean
from berkeley_avg.fit.estimate import Fit, estimate
from berkeley_avg.fit.problem import Problem
from berkeley_avg.geometry.regions import domain_of
from berkeley_avg.memory import check_memory
from berkeley_avg.network import Network
from berkeley_avg.panel import Panel
from berkeley_avg.progress import Progress, Stopwatch, silent
from berkeley_avg.result import Result
from berkeley_avg.scalpel import find_cuts
from berkeley_avg.scalpel.cuts import Cuts
from berkeley_avg.series import normals
from berkeley_avg.settings import REGION_CONSTRAINED, Settings
from berkeley_avg.uncertainty.jackknife import Jackknife
from data_prep.errors import InputError


def reconstruct(
    network: Network,
    *,
    progress: Progress = silent,
    executor: Executor | None = None,
    checkpoint: str | Path | None = None,
    **settings: Any,
) -> Result:
    """Reconstruct the temperature history of a network.

    Args:
        network: From `read`.
        progress: Called with a stage's name, the steps done and the steps in all (0 if unknown).
        executor: Runs the jackknife's members. By default they run here, one after another.
        checkpoint: A folder for finished members, from which the same call resumes.
        settings: ``start``, ``end``, ``base``, ``method``, ``backend``, ``backend_options``,
            ``domain``, ``scalpel``, ``correlation``, ``solver``, ``uncertainty``, ``groups``,
            ``repeats`` and ``seed``: see docs/python.md.
    """
    chosen = Settings(**settings)
    watch = progress if isinstance(progress, Stopwatch) else Stopwatch(progress)
    fit = fit_network(network, chosen, watch)
    result = _averaged(fit, watch)
    if chosen.uncertainty:
        watch("Spatial uncertainty", 0, 0)
        jackknife = Jackknife(fit, backend_for(chosen, fit.kriging), result.mean)
    del fit
    if chosen.uncertainty:
        ensemble = jackknife.run(executor, None if checkpoint is None else Path(checkpoint), watch)
        result = replace(result, ensemble=ensemble)
        result.record["notes"] += jackknife.notes
        result.record["uncertainty"] = ensemble.describe()
        del jackknife
    watch("Evaluating the field", 0, 0)
    result.record["diagnostics"] = record.diagnostics(result)
    result.record["timings"] = watch.seconds()
    return result


def fit_network(network: Network, settings: Settings, progress: Progress = silent) -> Fit:
    """Cut the records, and fit baselines and weights."""
    if not isinstance(network, Network):
        raise InputError(
            f"Expected a network, not {type(network).__name__}: pass it to read first."
        )
    domain = domain_of(settings.domain)
    backend_for(settings, kriging_for(settings, domain))  # refuses bad options before the work
    network = _in_period(network, settings)
    check_memory(network, settings)
    if settings.scalpel:
        cuts = find_cuts(network, settings.correlation, progress)
    else:
        cuts = Cuts.none(network)
    return estimate(Problem(network, cuts, settings, domain), progress=progress)


def _in_period(network: Network, settings: Settings) -> Network:
    first, last = network.month.min() // 12, network.month.max() // 12
    start = first if settings.start is None else max(settings.start, first)
    end = last if settings.end is None else min(settings.end, last)
    if (start, end) == (first, last):
        return network
    inside = (network.month >= 12 * start) & (network.month < 12 * (end + 1))
    if not inside.any():
        raise InputError(
            f"No value lies in the years asked for: the input runs from {first} to {last}. "
            "Change --start or --end."
        )
    return network.keep(inside, "outside the years asked for")


def _averaged(fit: Fit, progress: Progress) -> Result:
    settings = fit.problem.settings
    progress("Averaging", 0, 0)
    coverage = fit.kriging.mean_coverage(fit.panel)
    weights = backend_for(settings, fit.kriging).weights(fit.panel)
    mean = weighted_mean(weights, fit.panel)
    level = np.nan_to_num(normals(mean, fit.panel.first_month, fit.base))[fit.panel.months % 12]
    mean = np.where(_constrained(fit, coverage), mean - level, np.nan)
    if np.isnan(mean).all():
        raise InputError(
            f"The stations say nothing about {fit.problem.domain.name} with the back end "
            f"{settings.backend}: none is near enough. Choose another --domain or --backend."
        )
    panel: Panel = replace(fit.panel, value=fit.panel.value - level.astype(np.float32))
    progress("Fitting the climatology", 0, 0)
    climatology = fit.climatology()
    progress("Tabulating stations", 0, 0)
    stations, breaks = fit.stations(weights), fit.breaks()
    return Result(
        settings,
        record.describe(fit, mean, coverage, len(breaks)),
        stations,
        breaks,
        fit.kriging,
        panel,
        mean,
        coverage,
        climatology,
        fit.observations(),
    )


def _constrained(fit: Fit, coverage: Floats) -> Bools:
    """The months with a mean. A region needs a part of the best coverage that it ever has."""
    if fit.problem.domain.name in WHOLE_EARTH:
        return coverage > 0
    return coverage > REGION_CONSTRAINED * coverage.max()
