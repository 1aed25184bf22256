"""The fast solver against the direct one, and both against plain linear algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import berkeley_avg as ba
from berkeley_avg.backends.shared.paper_kriging import solved_surplus
from berkeley_avg.geometry.sphere import distances_km, unit_vectors
from berkeley_avg.kriging.blocks import Blocks
from berkeley_avg.kriging.direct import DirectSolver
from berkeley_avg.kriging.fast import FastSolver
from berkeley_avg.kriging.kernel import Kernel
from berkeley_avg.kriging.whitening import Whitener
from berkeley_avg.synthetic import make_world

MODEL = ba.Correlation()


def system(kind, count, months, seed=0):
    random = np.random.default_rng(seed)
    lat = np.degrees(np.arcsin(random.uniform(-0.5, 1, count)))
    vectors = unit_vectors(lat, random.uniform(-120, 120, count))
    vectors[count // 2] = vectors[0]
    precision = random.uniform(2, 40, (count, months)) * (random.random((count, months)) < 0.7)
    values = random.normal(size=precision.shape) + 3 * vectors[:, :1]
    solver = kind(Blocks.of(precision > 0), vectors, Kernel(MODEL))
    return solver, MODEL(distances_km(vectors, vectors)), precision, values


@pytest.mark.parametrize("kind", [DirectSolver, FastSolver])
@pytest.mark.parametrize(("count", "months"), [(1, 5), (2, 50), (150, 50), (800, 2)])
def test_a_solver_agrees_with_the_inverse_matrix(kind, count, months):
    solver, kernel, precision, values = system(kind, count, months)
    pack, unpack = solver.blocks.pack, solver.blocks.unpack
    solved = unpack(solver.solve(pack(precision), pack(values)))
    smoothed = unpack(solver.smooth(pack(precision), pack(values)))
    support = unpack(solver.support(pack(precision)))
    assert not solved[precision == 0].any()
    for month in np.flatnonzero(precision.any(axis=0))[::7]:
        at = precision[:, month] > 0
        between, noise = kernel[at][:, at], 1 / precision[at, month]
        inverse = np.linalg.inv(between + np.diag(noise))
        field = between @ inverse @ values[at, month]
        np.testing.assert_allclose(between @ solved[at, month], field, atol=0.005)
        assert np.linalg.norm(smoothed[at, month] - field) < 0.02 * np.linalg.norm(
            values[at, month]
        )
        # Fewer neighbours can only know less.
        share = support[at, month] * (1 / np.diag(inverse) - noise)
        assert share.max() < 1.01
        assert np.median(share) > 0.97


@pytest.mark.parametrize("kind", [DirectSolver, FastSolver])
def test_the_papers_divisor_ignores_the_reliability_of_sites_that_do_not_report(kind):
    solver, _, precision, _ = system(kind, 300, 20)
    precision[5:, ::2] = precision[:, 3] = 0
    packed = solver.blocks.pack(precision)
    surplus = solved_surplus(solver, packed, np.float32(1.001) * (packed > 0))
    wanted = solved_surplus(solver, packed, np.full_like(packed, 1.001))
    assert wanted.any()
    np.testing.assert_array_equal(surplus, wanted)


def test_the_exact_whitener_inverts_the_kernel_both_ways():
    kernel = system(DirectSolver, 30, 1)[1]
    whitener = Whitener.exact(kernel)
    field = np.random.default_rng(0).normal(size=(30, 48)).astype(np.float32)
    np.testing.assert_allclose(whitener.covariance_times(field), kernel @ field, atol=0.01)
    returned = whitener.precision_times(whitener.covariance_times(field))
    np.testing.assert_allclose(returned, field, atol=0.01)


@given(st.integers(1, 9), st.integers(1, 130), st.integers(0, 99))
def test_packing_loses_nothing(sites, months, seed):
    random = np.random.default_rng(seed)
    table = random.normal(size=(sites, months)).astype("f4") * (
        random.random((sites, months)) < 0.02
    )
    blocks = Blocks.of(table != 0)
    np.testing.assert_array_equal(blocks.unpack(blocks.pack(table)), table)
    np.testing.assert_allclose(blocks.total(blocks.pack(table)), table.sum(axis=0), atol=1e-5)


def test_patched_sums_equal_the_whole_product():
    random = np.random.default_rng(1)
    points, sites = (
        unit_vectors(*random.uniform(-90, 90, (2, n)) * [[1], [2]]) for n in (900, 200)
    )
    amounts = random.normal(size=(200, 500)) * (np.arange(500) > np.arange(200)[:, None] * 3)
    expected = MODEL(distances_km(points, sites)) @ amounts
    np.testing.assert_allclose(Kernel(MODEL).sums(points, sites, amounts), expected, atol=1e-4)


@pytest.mark.parametrize("method", ["default", "paper"])
def test_the_two_solvers_give_one_history(method):
    network = make_world(150, 1961, 1976, seed=2).network
    fast, direct = (
        ba.reconstruct(network, method=method, solver=solver, scalpel=False)
        for solver in ("fast", "direct")
    )
    assert fast.record["used"]["sites"] < direct.record["used"]["sites"]
    assert np.sqrt(np.mean((fast.annual["anomaly"] - direct.annual["anomaly"]) ** 2)) < 0.005
    np.testing.assert_allclose(fast.monthly["coverage"], direct.monthly["coverage"], atol=0.005)
