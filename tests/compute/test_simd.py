import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numba import njit
from numba.core.errors import TypingError

from berkeley_avg.compute.simd import (
    across,
    column_of_least,
    exceeds,
    load_year,
    rows_of,
    store,
    where_known,
)

WIDTH = 23  # in vectors of 16, 4, 2 and 1
load, _ = rows_of(WIDTH)


@njit
def work(table, out):
    first, second = load(table, 0), load(table, 1)
    store(out, 0, where_known(load(table, 2), 2 * first - second))
    store(out, 1, exceeds(first, second))
    return across(first), column_of_least(second)


@given(
    arrays(np.float32, (2, WIDTH), elements=st.integers(-5, 5), fill=st.nothing()),
    arrays(bool, WIDTH),
)
def test_rows_of_any_width_compute_as_numpy_does(rows, known):
    table = np.vstack([rows, np.where(known, 0, np.nan)], dtype=np.float32)
    out = np.full((3, WIDTH), 7, np.float32)
    assert work(table, out) == (rows[0].sum(), rows[1].argmin())
    wanted = known * (2 * rows[0] - rows[1]), rows[0] > rows[1], np.full(WIDTH, 7)
    np.testing.assert_array_equal(out, wanted)


def test_rows_of_two_widths_cannot_be_mixed():
    mixed = njit(lambda table: across(load(table, 0) + load_year(table, 0)))
    with pytest.raises(TypingError):
        mixed(np.zeros((1, WIDTH), np.float32))
