import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from berkeley_avg import series


def test_incomplete_years_have_no_mean():
    years, means = series.annual_means(np.arange(20.0), 12 * 1999 + 9)
    assert years.tolist() == [1999, 2000, 2001]
    np.testing.assert_equal(means, [np.nan, 8.5, np.nan])


def test_a_calendar_year_stands_at_june():
    values = np.random.default_rng(0).normal(size=(2, 36))
    np.testing.assert_allclose(
        series.moving_mean(values, 12)[:, 5::12], series.annual_means(values, 0)[1]
    )


@given(st.integers(1, 30), st.integers(1, 30), st.integers(0, 99))
def test_moving_means_are_the_means_of_their_windows(width, least, seed):
    random, least = np.random.default_rng(seed), min(least, width)
    values = np.where(random.random(25) < 0.1, np.nan, random.normal(size=25))
    for at, mean in enumerate(series.moving_mean(values, width, least)):
        window = values[max(at - (width - 1) // 2, 0) : at + width // 2 + 1]
        window = window[np.isfinite(window)]
        assert mean == pytest.approx(window.mean() if len(window) >= least else np.nan, nan_ok=True)


@given(st.integers(0, 11))
def test_rebasing_removes_any_seasonal_cycle(shift):
    random, first = np.random.default_rng(0), 12 * 2000 + shift
    values, cycle = random.normal(size=72), np.tile(random.normal(size=12), 6)
    anomalies = series.rebase(values, first, (2001, 2003))
    np.testing.assert_allclose(series.rebase(values + cycle, first, (2001, 2003)), anomalies)
    np.testing.assert_allclose(series.normals(anomalies, first, (2001, 2003)), 0, atol=1e-12)


def test_trends_are_per_century_and_skip_gaps():
    years = np.arange(1900, 1910)
    values = np.tile(0.02 * years, (3, 1))
    values[1, :4] = values[2, 1:] = np.nan
    np.testing.assert_allclose(series.trend(values, years), [2, 2, np.nan])


@pytest.mark.parametrize(
    ("first", "last", "base", "remark"),
    [
        (1900, 2000, (1951, 1980), None),
        (1961, 2000, (1961, 1980), "reach only 1961-1980"),
        (1979, 2000, (1979, 2000), "whole record"),
        (1990, 2000, (1990, 2000), "whole record"),
    ],
)
def test_the_base_period_follows_the_data(first, last, base, remark):
    used, note = series.base_period(
        12 * first, np.ones(12 * (last - first + 1), bool), (1951, 1980)
    )
    assert used == base
    assert remark in note if remark else note is None
