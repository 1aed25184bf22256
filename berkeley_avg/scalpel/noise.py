"""The noise in a station's differences from its reference, measured so that steps do not count."""

import numpy as np

from berkeley_avg.arrays import Floats, Ints
from berkeley_avg.scalpel.records import Layout

LEAST_NOISE = 0.03
"""°C. No difference is trusted beyond this, however alike the records are."""

POOLED_YEARS = 20.0
"""The network's persistence counts for as much as this many years of a station's own."""

_CLIP = 3.0**2  # squares are limited to this multiple of their typical value
_SEASONLESS_VALUES = 8.0  # the weight of a station's all-year noise in that of each month
_MEDIAN_REACH = 3  # months on either side that show whether a value stands alone
_ADJACENT_MONTHS = (
    np.eye(12) + (np.roll(np.eye(12), 1, 0) + np.roll(np.eye(12), -1, 0)) / 2
).astype(np.float32)


def monthly_precision(difference: Floats, variance: Floats, layout: Layout) -> Floats:
    """One over each value's noise variance, or zero where there is no value.

    The expected `variance` is scaled, for each station and calendar month, to match the changes
    from one year to the next.
    """
    change = difference - layout.earlier(difference, 1)
    square = change**2 / (variance + layout.earlier(variance, 1))
    counts = layout.total(np.isfinite(square))
    square = np.fmax(square, 0)

    def by_season(values: Floats) -> Floats:
        sums = layout.total(values)
        overall = (sums.sum(1, keepdims=True) + 1) / (counts.sum(1, keepdims=True) + 1)
        pooled = sums @ _ADJACENT_MONTHS + _SEASONLESS_VALUES * overall
        return (pooled / (counts @ _ADJACENT_MONTHS + _SEASONLESS_VALUES))[layout.owner]

    typical = np.pi / 2 * by_season(np.sqrt(square)) ** 2
    noise = variance * by_season(np.minimum(square, _CLIP * typical))
    return np.fmax(1 / np.maximum(noise + 0 * difference, LEAST_NOISE**2), 0)


def annual_scatter(
    means: Floats, precision: Floats, layout: Layout, cuts: Ints, years: int
) -> tuple[Floats, Floats]:
    """How annual means differ from those some `years` before, where no cut lies between.

    Args:
        means, precision: Each row's weighted mean and its total weight, shape (rows,).
        cuts: Positions.

    Returns:
        For each station, the sum of squared differences in units of what white noise would give,
        and their number.
    """
    with np.errstate(divide="ignore"):
        variance = 1 / precision
    square = (means - layout.earlier(means, years)) ** 2
    square /= variance + layout.earlier(variance, years)
    for back in range(years + 1):
        square[np.minimum(cuts // 12 + back, len(square) - 1)] = np.nan
    counts = layout.total(np.isfinite(square))
    square = np.fmax(square, 0)
    typical = np.pi / 2 * (layout.total(np.sqrt(square)) / np.maximum(counts, 1)) ** 2
    return layout.total(np.minimum(square, _CLIP * typical[layout.owner])), counts


def spikes(residual: Floats, precision: Floats, limit: float) -> tuple[Ints, Floats]:
    """The positions of lone outliers, and by how much each exceeds `limit` standard deviations.

    An outlier is far both from zero and from the median of the months around it, so a step that
    has not been cut yet is left alone.
    """
    residual, precision = residual.ravel(), precision.ravel()
    at = np.flatnonzero(residual**2 * precision > limit**2)
    departure = residual[at] - _local_medians(residual, at)
    allowed = limit / np.sqrt(precision[at])
    return at, departure - np.clip(departure, -allowed, allowed)


def _local_medians(values: Floats, at: Ints) -> Floats:
    """A missing month counts as zero, the fitted value."""
    around = values.take(at[:, None] + np.arange(-_MEDIAN_REACH, _MEDIAN_REACH + 1), mode="clip")
    return np.sort(np.nan_to_num(around), axis=1)[:, _MEDIAN_REACH]
