"""Compiled loops, and the threads that run them.

Each task writes its own part of the output, so results do not depend on the number of threads.
"""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from itertools import pairwise
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from threadpoolctl import ThreadpoolController

from berkeley_avg.compute.arrays import Floats, Ints
from berkeley_avg.compute.loop_cache import cache_for

Item = TypeVar("Item")
Value = TypeVar("Value")
Other = TypeVar("Other")
Function = TypeVar("Function", bound=Callable[..., Any])

_TASKS = 16
_ARITHMETIC: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
_LOOP: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, **_ARITHMETIC}
_NAME = "berkeley-avg"


def compiled(function: Function) -> Function:
    """Compile a loop on first use and keep it on disk. It releases the interpreter lock.

    Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
    """
    loop = numba.njit(**_LOOP)(function)
    loop._cache = cache_for(function)
    return cast(Function, loop)


def inlined(function: Function) -> Function:
    """Compile a step of a `compiled` loop into it. The step must not make arrays.

    It then keeps no count of references to its arguments, which would cost more than its work.
    """
    return register_jitable(_nrt=False, forceinline=True, **_ARITHMETIC)(function)


def thread_count() -> int:
    """Threads to use: ``OMP_NUM_THREADS`` if set, else the cores that this process may use."""
    asked = os.environ.get("OMP_NUM_THREADS", "")
    if asked.isdigit() and int(asked) > 0:
        return int(asked)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(threads, thread_name_prefix=_NAME)


@cache
def _blas() -> ThreadpoolController:
    """The BLAS libraries of NumPy and SciPy."""
    import scipy.linalg  # noqa: F401 - loads its library

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Keep BLAS from starting threads of its own, which spin while ours need the cores."""
    many = any(library.num_threads > 1 for library in _blas().lib_controllers)
    with _blas().limit(limits=1) if many else nullcontext():
        yield


def in_threads(task: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """Map `task` over `items` on all threads, in order. Each task has one thread for its BLAS."""
    items = list(items)
    threads = thread_count()
    if threading.current_thread().name.startswith(_NAME):
        return [task(item) for item in items]
    with one_blas_thread():
        if threads == 1 or len(items) < 2:
            return [task(item) for item in items]
        return list(_pool(threads, os.getpid()).map(task, items))


def side_by_side(first: Callable[[], Value], second: Callable[[], Other]) -> tuple[Value, Other]:
    """Run two jobs that share the threads, so that one's tasks fill the other's serial steps."""
    with one_blas_thread():
        if thread_count() == 1:
            return first(), second()
        with ThreadPoolExecutor(1) as beside:
            later = beside.submit(second)
            return first(), later.result()


def matrix_product(first: Floats, second: Floats) -> Floats:
    """``first @ second``, the same to the last bit on any number of threads."""
    parts = np.array_split(first, min(_TASKS, len(first) // 256 + 1))
    return np.concatenate(in_threads(lambda part: part @ second, parts))


def shares(offsets: Ints, least: int = 1) -> list[tuple[int, int]]:
    """Split ragged rows into ranges (first, stop) of about equal work, each at least `least`."""
    total = int(offsets[-1])
    parts = int(np.clip(total // least, 1, _TASKS))
    inner = np.searchsorted(offsets, np.linspace(0, total, parts + 1)[1:-1])
    return list(pairwise(np.unique([0, *inner, len(offsets) - 1]).tolist()))
