"""What a fit says about each station, break and value, on the level of the latest piece."""

from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from berkeley_avg.arrays import Floats, ratio
from berkeley_avg.fit.method import Method
from berkeley_avg.series import known_mean


class Records:
    """Tables from a finished method. `level`, by season, is the field's base-period mean."""

    def __init__(self, method: Method, level: Floats) -> None:
        self._method, self._level = method, level
        self._tiles, self._pieces = method.tiles, method.layout.pieces
        self._first, self._last = self._pieces.by_station[:-1], self._pieces.by_station[1:] - 1

    @cached_property
    def _baselines(self) -> Floats:
        """Shape (pieces, 12), NaN for a season in which the piece's cycle has no value."""
        by_cycle = self._pieces.by_cycle
        known = np.add.reduceat(self._tiles.counts, by_cycle[:-1]) > 0
        return np.where(np.repeat(known, np.diff(by_cycle), axis=0), self._method.baselines, np.nan)

    @cached_property
    def _steps(self) -> Floats:
        """Each piece's baseline less that of the piece before, shape (pieces, 12)."""
        steps = np.diff(self._baselines, axis=0, prepend=0)
        steps[self._first] = 0
        return np.nan_to_num(np.where(np.isnan(steps), known_mean(steps)[:, None], steps))

    @cached_property
    def _shifts(self) -> Floats:
        """What moves each piece to the level of its station's latest, shape (pieces, 12)."""
        climbed = np.cumsum(self._steps, axis=0)
        return climbed[self._last[self._pieces.station]] - climbed

    @cached_property
    def normals(self) -> Floats:
        """Each station's mean over the base period by season, shape (stations, 12)."""
        counts = self._tiles.counts
        sums = np.add.reduceat(counts * (self._method.baselines + self._shifts), self._first)
        counts = np.add.reduceat(counts, self._first)
        normals = self._tiles.centre + ratio(sums, counts) + self._level
        return np.where(counts > 0, normals, np.nan)

    @cached_property
    def observations(self) -> pa.Table:
        """The columns of ``observations.parquet``."""
        network, tiles = self._pieces.network, self._tiles
        adjusted, expected, weight = (part[tiles.reports] for part in self._method.values())
        shift = tiles.seasonal(self._shifts + tiles.centre[self._pieces.station])[tiles.reports]
        adjusted += shift
        expected += shift
        del shift
        year, month = np.divmod(network.month, np.int32(12))
        names = pa.array(network.stations["station"].to_numpy(object), pa.string())
        columns = {
            "station": pa.DictionaryArray.from_arrays(network.owner(), names),
            "year": year,
            "month": np.add(month, 1, out=month),
            "raw": network.value,
            "adjusted": adjusted,
            "expected": expected,
            "weight": weight,
        }
        return pa.table(columns)

    def stations(self, weights: Floats) -> pd.DataFrame:
        """The columns of ``stations.parquet``. `weights` has shape (sites, months)."""
        network, tiles, reliability = self._pieces.network, self._tiles, self._method.reliability
        months, starts = np.diff(network.offsets), network.offsets[:-1]
        each = ratio(tiles.blocks.pack(weights), tiles.strength(tiles.reports, reliability))
        influence = reliability * tiles.site_sums(tiles.reports, each).sum(axis=1)
        outliers = self.observations["weight"].to_numpy() < 1
        summed = np.add.reduceat(reliability * tiles.counts.sum(axis=1), self._first)
        return network.stations.assign(
            first_year=network.month[starts] // 12,
            last_year=network.month[network.offsets[1:] - 1] // 12,
            months=months,
            baseline=self.normals.mean(axis=1),
            reliability=summed / months,
            influence=np.add.reduceat(influence, self._first) / max(weights.any(axis=0).sum(), 1),
            outliers=np.diff(np.searchsorted(np.flatnonzero(outliers), network.offsets)),
            breaks=self._last - self._first,
            tested=self._pieces.tested,
        )

    def breaks(self) -> pd.DataFrame:
        """The columns of ``breaks.csv``."""
        network, pieces = self._pieces.network, self._pieces
        later = np.setdiff1d(np.arange(len(pieces)), self._first)
        month = network.month[pieces.offsets[later]].astype(int)
        columns = {
            "station": network.stations["station"].iloc[pieces.station[later]].array,
            "year": month // 12,
            "month": month % 12 + 1,
            "size": self._steps[later].mean(axis=1),
            "cause": pd.array(pieces.cause[later], dtype=str),
        }
        return pd.DataFrame(columns)
