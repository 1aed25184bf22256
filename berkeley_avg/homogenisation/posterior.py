"""Each station's faults, given its differences from its neighbours and the prior."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.homogenisation import fault_prior
from berkeley_avg.homogenisation import forward_backward as chain
from berkeley_avg.homogenisation.differences import RISK_YEARS, Differences
from berkeley_avg.homogenisation.fault_prior import PARAMETERS, FaultPrior
from berkeley_avg.scalpel.cuts import DECLARED

SPACING = 0.6
"""Of the lattice of levels, in standard deviations of a station's annual noise."""

REMOTE_WANDER = 0.0005
"""The variance that a difference gains in a year from neighbours 1,000 km away, relative to that of
the station's monthly weather. It grows as the square of the distance, as a smooth field's would."""

_BATCH_YEARS = 24_000
_FOLLOWING = 0.35  # how far the window moves from the last level towards the year's value


@dataclass(frozen=True, eq=False)
class Posterior:
    """Posterior means, in °C, with shape (years,).

    Attributes:
        level: The difference without its noise. It includes natural change.
        step, drift: What each adds since the year before.
        drifting, stepping: The chances of a drift and of a step.
        precision, wander: Of the noise, and the variance of the year's natural change.
        scores, counts: The evidence on the prior: see `FaultPrior.improved`.
    """

    level: Floats
    step: Floats
    step_square: Floats
    drift: Floats
    rate_square: Floats
    drifting: Floats
    stepping: Floats
    precision: Floats
    wander: Floats
    scores: Floats
    counts: Floats


def infer(
    years: Differences, values: Floats, level: Floats, prior: FaultPrior, region: Ints, cells: Ints
) -> Posterior:
    """The posterior for differences with these `values`, whose `level` is roughly known.

    `region` is each station's, and `cells` each year's place in the prior's regions by years.
    """
    centre = years.each(years.mean(values).astype(np.float32))  # so that the lattice moves with it
    values, level = values - centre, level - centre
    noise = 1 / years.mean(years.precision)
    learnt = prior.wander[region] * noise
    wander = learnt + REMOTE_WANDER * (years.weather * years.distance_km / 1000) ** 2
    by_station = SPACING * np.sqrt(noise), 1 / prior.noise[region], wander, prior.turnover[region]
    stations = np.vstack([*by_station, prior.drifts[region].T], dtype=np.float32)
    steps = prior.steps.reshape(-1, chain.SIZES).T.astype(np.float32, order="C")
    means, scores = np.empty((9, len(values)), np.float32), np.empty((PARAMETERS, len(region)))

    def task(ends: tuple[int, int]) -> Floats:
        offsets = years.offsets[ends[0] : ends[1] + 1]
        rows, offsets = slice(offsets[0], offsets[-1]), offsets - offsets[0]
        own = np.repeat(stations[:, slice(*ends)], np.diff(offsets), axis=1)
        chances = steps.take(cells[rows], axis=1)
        given, start = _given(years, rows, values[rows], level[rows], own, chances)
        found, unit = chain.posterior_means(given, offsets), given[chain.SPACING]
        # A bound on the chance of a step, for one that is too large for any class
        certain = found[chain.STEP] ** 2 / (found[chain.STEP_SQUARE] + 1e-9)
        means[:, rows] = (
            (start + found[chain.LEVEL]) * unit + centre[rows],
            *found[chain.STEP : chain.SURPLUS],
            np.maximum(found[chain.STEPS : chain.DRAWS].sum(axis=0), certain),
            given[chain.PRECISION] / unit**2,
            own[2] * given[chain.YEARS],
        )
        score, counts = _evidence(years, rows, given, found)
        scores[:, slice(*ends)] = np.add.reduceat(score, offsets[:-1], axis=1)
        return np.array([np.bincount(cells[rows], it, steps.shape[1]) for it in counts], float)

    firsts = np.searchsorted(years.offsets, np.arange(0, len(values), _BATCH_YEARS))
    counts = np.sum(in_threads(task, pairwise(np.union1d(firsts, len(region)).tolist())), axis=0)
    counts = counts.reshape(2, chain.SIZES, -1).swapaxes(1, 2).reshape(2, *prior.eras.shape)
    scores[fault_prior.WANDER] *= learnt / wander
    parts: Any = *means, scores.T, counts
    return Posterior(*parts)


def _given(
    years: Differences, rows: slice, values: Floats, level: Floats, own: Floats, steps: Floats
) -> tuple[Floats, Floats]:
    """What `posterior_means` takes, and the first lattice point of each year's window."""
    (unit, trust, wander, turnover), elapsed = own[:4], years.elapsed[rows]
    value, precision = values / unit, years.precision[rows] * trust * unit**2
    start = _window(value, level / unit, precision)
    odds = steps * (years.risk[rows] * (elapsed > 0))
    given = np.empty((chain.GIVEN, len(value)), np.float32)
    given[chain.VALUE], given[chain.PRECISION] = value - start, precision
    given[chain.SHIFT], given[chain.SPACING] = np.diff(start, prepend=0), unit
    given[chain.YEARS] = elapsed
    given[chain.NATURAL] = np.minimum(wander * elapsed / unit**2, 0.5)
    given[chain.TURNOVER] = np.minimum(turnover * elapsed, 0.9)
    given[chain.STEP_CHANCES : chain.RATE_SHARES] = odds / (1 + odds.sum(axis=0))
    given[chain.RATE_SHARES :] = own[4:]
    return given, start


def _evidence(
    years: Differences, rows: slice, given: Floats, found: Floats
) -> tuple[Floats, Floats]:
    """Each year's part in the scores; and its steps by class, in the posterior, then the prior."""
    chances = found[chain.STEPS : chain.DRAWS], given[chain.STEP_CHANCES : chain.RATE_SHARES]
    counts = np.vstack(chances) * (years.risk[rows] < RISK_YEARS[DECLARED])
    mean, draws, turnover = found[chain.LEVEL], found[chain.DRAWS :], given[chain.TURNOVER]
    misfit, drawn, precision = given[chain.VALUE] - mean, draws.sum(axis=0), given[chain.PRECISION]
    score = np.empty((PARAMETERS, len(mean)), np.float32)
    square = misfit**2 + found[chain.LEVEL_SQUARE] - mean**2
    score[fault_prior.NOISE] = (precision * square - 1) / 2
    score[fault_prior.WANDER] = found[chain.SURPLUS]
    score[fault_prior.TURNOVER] = (turnover > 0) * (drawn - turnover) / (1 - turnover)
    score[fault_prior.DRIFTS] = (draws - drawn * given[chain.RATE_SHARES :])[1:]
    score[fault_prior.STEPS] = counts[: chain.SIZES] - counts[chain.SIZES :]
    score[fault_prior.SHARED] = precision * misfit / given[chain.SPACING] * years.centuries[rows]
    # Among few stations, which way the faults go cannot be told from what they all share.
    thin = np.flatnonzero(years.thinness[rows])
    doubt, own = np.sqrt(years.thinness[rows][thin]), score[:, thin]
    score[:, thin] += doubt * (own[fault_prior.MIRRORED] - own) / 2
    counts[:, thin] *= 1 - doubt
    return score, counts


def _window(value: Floats, level: Floats, precision: Floats) -> Floats:
    """The first lattice point of each year's window. All are in lattice units."""
    centre = level + (value - level) * _FOLLOWING * np.minimum(precision / SPACING**2, 1)
    reach = 2 / np.sqrt(precision)
    return np.rint(np.clip(centre, value - reach, value + reach) - (chain.WINDOW - 1) / 2)
