"""From the posterior, year by year, to break points with dates and sizes, and drifts."""

import numpy as np
import pandas as pd

from berkeley_avg.compute.arrays import Bools, Floats, Ints, ratio
from berkeley_avg.homogenisation.adjustments import DRIFT_COLUMNS, Adjustments
from berkeley_avg.homogenisation.differences import Differences
from berkeley_avg.homogenisation.posterior import Posterior
from berkeley_avg.homogenisation.solution import State
from berkeley_avg.scalpel.cuts import DECLARED, EMPIRICAL, GAP, Cuts
from berkeley_avg.scalpel.findings import Findings
from berkeley_avg.scalpel.station_years import MONTHS_OF_BITS, Layout

REACH_YEARS = 2
"""The steps within this many years of a break point are doubt about its date, and are put at it."""

LEAST_DRIFT_YEARS = 15
"""A shorter record has no drift reported, unless one is likely."""


def _places(found: Findings, years: Differences) -> Ints:
    """For each cut, the first year compared after it. −1 unless there is one before it too."""
    place = np.minimum(np.searchsorted(years.row, found.cut_rows), len(years.row) - 1)
    measured = (years.stations[years.owner[place]] == found.cuts.station) & (
        years.elapsed[place] > 0
    )
    return np.where(measured & (years.row[place] >= found.cut_rows), place, -1)


def summarise(
    found: Findings, years: Differences, state: State, posterior: Posterior
) -> Adjustments:
    """The adjustments, whose annual means are the state's corrections.

    A break point is listed if a step near it is more likely than not, if it changes the seasonal
    cycle, or if it was given. What the others may hold goes into the gradual part.
    """
    cuts, layout, place = found.cuts, found.layout, _places(found, years)
    change = np.diff(state.corrections, prepend=0) * (years.elapsed > 0)
    jumps = change - posterior.drift

    # The year's own cuts, of which the last takes what the posterior adds to the scalpel's steps
    steps = np.diff(found.fitted, axis=0)[~np.isin(found.starts[1:], 12 * layout.offsets)]
    steps[place < 0] -= steps[place < 0].mean(axis=1, keepdims=True)
    in_year = np.bincount(place + 1, minlength=len(change) + 1)
    chance = np.append(0, _around(years, posterior.stepping))
    listed = found.given | cuts.seasonal | (chance[place + 1] > 0.5)
    listed |= (place >= 0) & (in_year[place + 1] > 1)
    dated = np.zeros(len(change), bool)
    dated[place[listed & (place >= 0)]] = True
    new = _further_breaks(years, posterior.stepping, dated) & found.searched[years.row]
    sizes, gathered = _gathered(years, jumps, dated | new)
    counted = np.flatnonzero(listed & (place >= 0))
    last = counted[np.diff(place[counted], append=-1) != 0]
    excess = sizes - np.bincount(place[counted], steps[counted].mean(axis=1), len(change))
    steps[last] += excess[place[last], None]

    gradual = summed(layout, years.row, change - jumps * gathered)
    free = (cuts.kind == DECLARED) | ((cuts.cause == GAP) & (place < 0))
    cuts, order = _with_further(found, listed, years.row[new])
    steps = np.vstack([steps[listed], np.outer(sizes[new], np.ones(12))])[order]
    free = np.pad(free[listed], (0, new.sum()))[order]
    drifts = _drifts(years, gradual[years.row], posterior.drifting, len(layout.first_year))
    return Adjustments(layout, cuts, steps, free, gradual, drifts, state.prior.shared_error)


def summed(layout: Layout, rows: Ints, changes: Floats) -> Floats:
    """For every row, the sum of the `changes` at these `rows` so far, less its station's total."""
    sums = np.cumsum(np.bincount(rows, changes, layout.offsets[-1]), dtype=float)
    return sums - sums[layout.offsets[1:] - 1][layout.owner]


def _shifted(years: Differences, values: Floats | Bools, by: int) -> Floats:
    """The values so many years earlier at the same station, and zero where there are none."""
    same = (np.roll(years.owner, by) == years.owner) & (np.roll(years.year, by) + by == years.year)
    return np.roll(values, by) * same


def _around(years: Differences, values: Floats | Bools) -> Floats:
    return np.sum(
        [_shifted(years, values, by) for by in range(-REACH_YEARS, REACH_YEARS + 1)], axis=0
    )


def _further_breaks(years: Differences, stepping: Floats, dated: Bools) -> Bools:
    """The likeliest years of likely steps that the scalpel did not date."""
    apart = _around(years, dated) == 0
    chance = stepping * apart
    new = apart & (_around(years, chance) > 0.5)
    for by in range(1, 2 * REACH_YEARS + 1):
        new &= (chance > _shifted(years, chance, by)) & (chance >= _shifted(years, chance, -by))
    return new


def _gathered(years: Differences, jumps: Floats, breaks: Bools) -> tuple[Floats, Bools]:
    """The jumps moved to the nearest break within reach, and which of them were."""
    target = np.full(len(jumps), -1)
    for by in sorted(range(-REACH_YEARS, REACH_YEARS + 1), key=abs, reverse=True):
        near = np.flatnonzero(_shifted(years, breaks, by))
        target[near] = near - by
    moved = target >= 0
    return np.bincount(target[moved], jumps[moved], len(jumps)).astype(float), moved


def _with_further(found: Findings, listed: Bools, rows: Ints) -> tuple[Cuts, Ints]:
    """The listed cuts, then one at the first value of each of these rows, and their new order."""
    first = 12 * rows + np.argmax(MONTHS_OF_BITS[found.reports[rows]], axis=1)
    old, (station, month) = found.cuts.without(~listed), found.layout.locate(first)
    station, month = np.append(old.station, station), np.append(old.month, month).astype(np.int32)
    cause = np.append(old.cause, np.full(len(rows), EMPIRICAL, object))
    seasonal, order = np.pad(old.seasonal, (0, len(rows))), np.lexsort((month, station))
    cuts = Cuts(station[order], month[order], cause[order], seasonal[order], old.tested)
    return cuts, order


def _drifts(years: Differences, gradual: Floats, drifting: Floats, stations: int) -> pd.DataFrame:
    """The gradual part's trend, over the years in which a drift is likely, or else over all."""
    starts, likely = years.offsets[:-1], drifting > 0.5
    first = np.minimum.reduceat(np.where(likely, years.year, np.inf), starts)
    last = np.maximum.reduceat(np.where(likely, years.year, -np.inf), starts)
    drifts = first < last
    inside = (years.year >= first[years.owner]) & (years.year <= last[years.owner])
    inside |= ~drifts[years.owner]
    middle = years.total(inside * years.centuries) / years.total(inside)
    time = inside * (years.centuries - middle[years.owner])
    trend = ratio(years.total(time * gradual), years.total(time**2))
    columns = (
        np.where(drifts | (np.diff(years.offsets) >= LEAST_DRIFT_YEARS), trend, np.nan),
        np.minimum(np.maximum.reduceat(drifting, starts), 1),
        np.where(drifts, first, np.nan),
        np.where(drifts, last, np.nan),
    )
    return pd.DataFrame(np.transpose(columns), years.stations, DRIFT_COLUMNS).reindex(
        range(stations)
    )
