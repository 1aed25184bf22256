"""Covariances between many points, and sums of them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.threads import compiled, in_threads, inlined
from berkeley_avg.geometry.sphere import chord_to_km, unit_vectors

_STEPS = 2**14  # of the table; linear interpolation is then as exact as float32
_PATCH_POINTS = 256
_STRIP_POINTS = 512
_SLAB_MONTHS = 480


class Kernel:
    """A function of distance in km, tabulated so that matrices of it are quick to form."""

    def __init__(self, covariance: Callable[[Floats], Floats]) -> None:
        table = covariance(chord_to_km(np.arange(_STEPS + 2) * 2 / _STEPS))
        self.table = np.asarray(table, np.float32)
        self._reach = (np.flatnonzero(self.table)[-1] + 1) * 2 / _STEPS

    def matrix(self, first: Floats, second: Floats) -> Floats:
        """Covariances between unit vectors, shape (first, second). float32."""
        matrix = np.empty((len(first), len(second)), np.float32)
        first, columns = np.ascontiguousarray(first), second.T.copy()
        strips = [slice(at, at + _STRIP_POINTS) for at in range(0, len(first), _STRIP_POINTS)]
        in_threads(lambda rows: _tabulated(first[rows], columns, self.table, matrix[rows]), strips)
        return matrix

    def sums(self, points: Floats, sites: Floats, amounts: Floats) -> Floats:
        """Σₛ covariance(point, s) amounts(s): (sites, columns) to (points, columns). float32.

        Points go in compact patches, each with only the sites that are in reach and in use.
        """
        amounts = np.asarray(amounts, np.float32)
        sums = np.zeros((len(points), amounts.shape[1]), np.float32)
        slabs = [slice(at, at + _SLAB_MONTHS) for at in range(0, sums.shape[1], _SLAB_MONTHS)]
        in_use = [amounts[:, slab].any(axis=1) for slab in slabs]

        def add(patch: Ints) -> None:
            centre = points[patch].mean(axis=0)
            radius = np.linalg.norm(points[patch] - centre, axis=1).max()
            near = np.flatnonzero(np.linalg.norm(sites - centre, axis=1) <= self._reach + radius)
            matrix = self.matrix(sites[near], points[patch])
            reaches = matrix.any(axis=1)
            for slab, used in zip(slabs, in_use, strict=True):
                wanted = reaches & np.take(used, near)
                sums[patch, slab] = matrix[wanted].T @ amounts[near[wanted], slab]

        in_threads(add, _patches(points))
        return sums


def _patches(points: Floats) -> list[Ints]:
    """Split points into compact groups."""
    if len(points) <= _PATCH_POINTS:
        return [np.arange(len(points))] if len(points) else []
    parts = 2 ** int(np.ceil(np.log2(len(points) / _PATCH_POINTS)))
    return np.array_split(KDTree(points).indices, parts)


@inlined
def looked_up(table: Floats, chord: float) -> float:
    """A kernel's `table` at this distance between unit vectors."""
    place = np.float32(chord) * np.float32(_STEPS / 2)
    step = np.uint32(place)
    below, above = table[step], table[step + np.uint32(1)]
    return below + (above - below) * (place - np.float32(step))


@compiled
def _tabulated(first: Floats, second: Floats, table: Floats, matrix: Floats) -> None:
    chords = np.empty(second.shape[1], np.float32)
    for i in range(len(first)):
        x, y, z = first[i, 0], first[i, 1], first[i, 2]
        for j in range(len(chords)):
            square = (second[0, j] - x) ** 2 + (second[1, j] - y) ** 2 + (second[2, j] - z) ** 2
            chords[j] = np.sqrt(np.float32(square))
        for j in range(len(chords)):
            matrix[i, j] = looked_up(table, chords[j])


@dataclass(frozen=True, eq=False)
class Expansion:
    """The surface ``level(t) + Σₛ covariance(x, s) coefficients(s, t)``."""

    kernel: Kernel
    sites: Floats
    coefficients: Floats
    level: Floats
    is_share: bool = False

    @classmethod
    def of_shares(cls, kernel: Kernel, sites: Floats, coefficients: Floats) -> "Expansion":
        """A surface that is held between 0 and 1, which kriging oversteps a little."""
        return cls(kernel, sites, coefficients, np.zeros(coefficients.shape[1]), is_share=True)

    def __call__(self, lat: Floats, lon: Floats, months: slice = slice(None), /) -> Floats:
        points = unit_vectors(lat, lon).reshape(-1, 3)
        values = self.kernel.sums(points, self.sites, self.coefficients[:, months])
        values += self.level[months].astype(np.float32)
        return np.clip(values, 0, 1, out=values) if self.is_share else values
