"""What a station's neighbours imply without it, and whether they agree among themselves."""

from dataclasses import dataclass

import numpy as np

from berkeley_avg.arrays import Floats, Ints
from berkeley_avg.threads import compiled

STEP_MONTHS = 120
"""Neighbours' own steps are measured over at most this long on either side of a cut."""

CHANCE_SCATTER = 3.0
"""Neighbours disagree if their steps' variance is over this multiple of that of white noise."""

_LEAST_SIDE_MONTHS = 6


@dataclass(frozen=True, eq=False)
class Reference:
    """For each row of a range of stations, a weighted mean of other rows of the network's table.

    Attributes:
        source: The neighbours' rows for the same year, shape (rows, neighbours), padded with −1.
        weight: Their weights, in 255ths. Those that report in a month are scaled to sum to 1.
        log_variance: Of station minus reference, shape (rows, 12); NaN with under two neighbours.
        distance_km: The neighbours' mean distance, shape (rows,).
    """

    source: Ints
    weight: Ints
    log_variance: Floats
    distance_km: Floats

    @classmethod
    def packed(
        cls, source: Ints, weight: Floats, variance: Floats, distance_km: Floats
    ) -> "Reference":
        """Store in small types: together these are the largest arrays of a search."""
        return cls(
            source,
            np.rint(255 * weight).astype(np.uint8),
            np.log(variance).astype(np.float16),
            distance_km.astype(np.float32),
        )

    @property
    def variance(self) -> Floats:
        """The expected variance of station minus reference in °C², shape (rows, 12)."""
        return np.exp(self.log_variance, dtype=np.float32)

    def __call__(self, table: Floats) -> Floats:
        """The reference series, shape (rows, 12). NaN where no neighbour reports."""
        out = np.empty(self.log_variance.shape, np.float32)
        _weighted_means(table, self.source, self.weight, out)
        return out

    def disagreement(
        self, table: Floats, owner: Ints, series: Floats, precision: Floats, spans: Ints
    ) -> Floats:
        """The variance between the steps that the neighbours take at each cut, beyond chance.

        It is large if one neighbour has a break there, or if only some share a regional step.

        Args:
            table, owner: The network's adjusted values, and the station of each row.
            series, precision: The reference series and each month's weight, shape (rows, 12).
            spans: For each cut, the positions of the one before, itself and the one after.
        """
        out = np.zeros(len(spans))
        flat = table.ravel(), series.ravel(), precision.ravel()
        _disagreement(*flat, owner, self.source, self.weight, spans, out)
        return out


@compiled
def _weighted_means(table: Floats, source: Ints, weight: Ints, out: Floats) -> None:
    total, zero = np.empty(12, np.float32), np.float32(0)
    for row in range(len(source)):
        for month in range(12):
            out[row, month] = total[month] = zero
        for slot in range(source.shape[1]):
            other, share = source[row, slot], np.float32(weight[row, slot])
            if other < 0:
                break
            for month in range(table.shape[1]):
                value = table[np.uint32(other), month]
                out[row, month] += zero if np.isnan(value) else share * value
                total[month] += zero if np.isnan(value) else share
        for month in range(12):
            out[row, month] /= total[month]


@compiled
def _disagreement(
    table: Floats,
    series: Floats,
    precision: Floats,
    owner: Ints,
    source: Ints,
    weight: Ints,
    spans: Ints,
    out: Floats,
) -> None:
    for index in range(len(spans)):
        cut = spans[index, 1]
        row = cut // 12
        total = first_moment = second_moment = chance = 0.0
        for slot in range(source.shape[1]):
            other, share = source[row, slot], weight[row, slot]
            if other < 0:
                break
            shift = 12 * (other - row)
            first = max(spans[index, 0], cut - STEP_MONTHS)
            stop = min(spans[index, 2], cut + STEP_MONTHS)
            while first + shift < 0 or owner[(first + shift) // 12] != owner[other]:
                first += 12 - first % 12
            while stop + shift > len(table) or owner[(stop - 1 + shift) // 12] != owner[other]:
                stop -= 1 + (stop - 1) % 12
            before, noise = _mean(table[first + shift :], series[first:cut], precision[first:])
            after, more = _mean(table[cut + shift :], series[cut:stop], precision[cut:])
            if not np.isnan(after - before):
                total += share
                first_moment += share * (after - before)
                second_moment += share * (after - before) ** 2
                chance += share * (noise + more)
        if total:
            scatter = second_moment / total - (first_moment / total) ** 2
            out[index] = max(scatter - CHANCE_SCATTER * chance / total, 0.0)


@compiled
def _mean(values: Floats, series: Floats, precision: Floats) -> tuple[float, float]:
    """The weighted mean of `values` less `series`, and its variance if they are white noise."""
    count = total = first_moment = second_moment = zero = np.float32(0)
    for index in range(len(series)):
        difference = values[index] - series[index]
        weight = zero if np.isnan(difference) else precision[index]
        difference = zero if np.isnan(difference) else difference
        count += np.float32(weight > zero)
        total += weight
        first_moment += weight * difference
        second_moment += weight * difference * difference
    if count < _LEAST_SIDE_MONTHS:
        return np.nan, np.nan
    mean = first_moment / total
    return float(mean), float((second_moment / total - mean * mean) / (count - 1))
