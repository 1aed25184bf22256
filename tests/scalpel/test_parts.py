"""The compiled parts of the search, against slow and literal versions."""

from itertools import combinations, pairwise

import numpy as np
import pytest
from scipy.optimize import minimize

from berkeley_avg.scalpel import partition, weights
from berkeley_avg.scalpel.levels import Segments
from berkeley_avg.scalpel.neighbours import NEIGHBOURS
from berkeley_avg.scalpel.station_years import MONTHS_OF_BITS, Layout


def one_station(years):
    return Layout(np.array([0, years]), np.array([1950]))


@pytest.mark.parametrize("seed", range(5))
def test_proposals_are_the_best_of_all_partitions(seed):
    random = np.random.default_rng(seed)
    means, precision = random.normal(size=9), random.uniform(0.2, 2, 9)

    def cost(cuts):
        parts = [slice(*ends) for ends in pairwise([0, *cuts, 9])]
        level = [np.average(means[part], weights=precision[part]) for part in parts]
        misfit = means - np.repeat(level, np.diff([0, *cuts, 9]))
        return 12 * precision @ misfit**2 + partition.LEVEL_PENALTY * len(cuts)

    best = min((cuts for n in range(9) for cuts in combinations(range(1, 9), n)), key=cost)
    tables = (np.outer(column, np.ones(12)).astype(np.float32) for column in (means, precision))
    assert tuple(partition.propose(*tables, one_station(9)) // 12) == best


@pytest.mark.parametrize("seed", range(5))
def test_weights_and_monthly_variances_are_those_of_constrained_kriging(seed):
    random = np.random.default_rng(seed)
    covariance = np.cov(random.normal(size=(NEIGHBOURS, 60)) + 0.5 * random.normal(size=60))
    present = random.permutation(NEIGHBOURS) < 8 + 3 * seed
    penalised = covariance + 0.1 * np.eye(NEIGHBOURS)
    best = minimize(
        lambda share: share @ penalised @ share,
        present / present.sum(),
        bounds=[(0, weights.LARGEST_WEIGHT * it) for it in present],
        constraints={"type": "eq", "fun": lambda share: share.sum() - 1},
    )
    matrix, group = covariance.astype(np.float32), np.zeros(1, np.int32)
    extra, found = np.float32([0.1 * present]), np.zeros((1, NEIGHBOURS), np.float32)
    weights._minimise(matrix, group, extra, weights._ALONE, weights.CAREFUL.tolerance, found)
    assert not found[0, ~present].any()
    assert found.min() >= 0
    assert found.sum() == pytest.approx(1, abs=1e-5)
    assert found[0] @ penalised @ found[0] == pytest.approx(best.fun, rel=0.005)

    packed = np.rint(255 * found).astype(np.uint8)
    months = random.integers(4096, size=(1, NEIGHBOURS), dtype=np.uint16)
    months[0] &= 0xFFE  # nobody reports in January but the weightiest
    months[0, packed.argmax()] |= 1
    variance = np.empty((1, 12), np.float32)
    weights._monthly_variance(matrix[None], group, months, packed, MONTHS_OF_BITS, variance)
    for month in range(12):
        share = packed[0] * (months[0] >> month & 1)
        if np.count_nonzero(share) < 2:
            assert np.isnan(variance[0, month])
        else:
            expected = share @ covariance @ share / share.sum() ** 2
            expected = max(expected, weights._LEAST_SHARE * covariance[0, 0])
            assert variance[0, month] == pytest.approx(expected, rel=1e-3)


def test_levels_and_a_shared_cycle_are_fitted_across_missing_months():
    random = np.random.default_rng(0)
    segments = Segments.of(one_station(30), np.array([100]), np.array([203]))
    levels = np.repeat([1.0, -2.0, 0.5], np.diff(segments.bounds)).reshape(30, 12)
    values = (levels + random.normal(size=12)).astype(np.float32)
    values[random.random((30, 12)) < 0.2] = np.nan
    weight = (np.isfinite(values) * random.uniform(1, 3, 12)).astype(np.float32)
    assert np.nanmax(np.abs(segments.subtract(values, segments.fit(values, weight)))) < 0.01
