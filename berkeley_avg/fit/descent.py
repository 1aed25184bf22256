"""Conjugate gradients on one large system, whose matrix and right side may drift between calls."""

from collections.abc import Callable
from typing import Any

import numpy as np

from berkeley_avg.arrays import Floats
from berkeley_avg.lanes import LANES, load, splat, store
from berkeley_avg.threads import compiled, in_threads, shares

_LEAST_SHARE = 8000  # rows that are worth a task


class Descent:
    """Moves `state`, shape (rows, LANES), towards the solution, and remembers its direction."""

    def __init__(self, state: Floats) -> None:
        self.state = state
        self._direction, self._product = np.zeros_like(state), np.zeros_like(state)
        self._curvature = 1.0
        self._shares = [slice(*share) for share in shares(np.arange(len(state) + 1), _LEAST_SHARE)]

    def advance(
        self,
        times: Callable[[Floats, Floats], None],
        scale: Floats,
        tail_step: Callable[[Floats], Floats],
        residual: Floats,
        steps: int,
    ) -> None:
        """Take a fixed number of steps. A tolerance could let a warm start take none.

        Args:
            times: Puts the matrix times its first argument in its second.
            scale: The diagonal preconditioner, with zeros in the last rows.
            tail_step: The preconditioner of those rows, from the whole residual.
            residual: The right side less the matrix times the state. It is overwritten.
        """
        direction, product = self._direction, self._product
        overlap = self._sum(_move, 0.0, self.state, direction, product, residual, scale)
        for _ in range(steps):
            tail = tail_step(residual)
            overlap += np.sum(tail * product[-len(tail) :], dtype=float)
            self._sum(_turn, -overlap / self._curvature, direction, residual, scale)
            direction[-len(tail) :] += tail
            times(direction, product)
            self._curvature = self._sum(_dot, 1.0, direction, product)
            if not self._curvature > 1e-20:  # solved to rounding
                direction[:], product[:], self._curvature = 0, 0, 1.0
                return
            length = self._sum(_dot, 1.0, direction, residual) / self._curvature
            overlap = self._sum(_move, length, self.state, direction, product, residual, scale)

    def add_product(self, first: Floats, second: Floats, total: Floats) -> None:
        """``total += first * second``, on all threads."""
        self._sum(_add_product, 1.0, first, second, total)

    def _sum(self, loop: Callable[..., float], number: float, *arrays: Floats) -> float:
        def task(rows: slice) -> float:
            return loop(float(number), *(array[rows] for array in arrays))

        return sum(in_threads(task, self._shares))


@compiled
def _across(value: Any) -> float:
    scratch, total = np.empty((1, LANES), np.float32), 0.0
    store(scratch, 0, value)
    for lane in range(LANES):
        total += scratch[0, lane]
    return total


@compiled
def _dot(factor: float, first: Floats, second: Floats) -> float:
    total = splat(0)
    for i in range(len(first)):
        total += load(first, i) * load(second, i)
    return factor * _across(total)


@compiled
def _add_product(factor: float, first: Floats, second: Floats, total: Floats) -> float:
    for i in range(len(first)):
        store(total, i, load(total, i) + factor * load(first, i) * load(second, i))
    return 0.0


@compiled
def _turn(kept: float, direction: Floats, residual: Floats, scale: Floats) -> float:
    for i in range(len(direction)):
        store(direction, i, load(scale, i) * load(residual, i) + kept * load(direction, i))
    return 0.0


@compiled
def _move(
    length: float,
    state: Floats,
    direction: Floats,
    product: Floats,
    residual: Floats,
    scale: Floats,
) -> float:
    """Take the step, and return the scaled residual's overlap with the product."""
    overlap = splat(0)
    for i in range(len(state)):
        store(state, i, load(state, i) + length * load(direction, i))
        rest = load(residual, i) - length * load(product, i)
        store(residual, i, rest)
        overlap += load(scale, i) * rest * load(product, i)
    return _across(overlap)
