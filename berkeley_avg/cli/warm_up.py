"""Compile the loops in two processes at once, by running tiny networks.

On a new installation, compiling is most of the demo's time, and one process can use only one core
for it. The two share Numba's files. If the second process fails, the first compiles everything.
"""

import gc
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from berkeley_avg.progress import Progress


@contextmanager
def compiling_ahead(progress: Progress) -> Iterator[None]:
    """Compile homogenisation beside the block, and the fit after it, unless that is of no use."""
    from berkeley_avg.compute.loop_cache import awaits_storing
    from berkeley_avg.compute.threads import thread_count
    from berkeley_avg.kriging.whitening import multiply  # a loop that is quick to import

    if thread_count() < 2 or not awaits_storing(multiply):
        yield
        return
    quiet = subprocess.DEVNULL
    with subprocess.Popen([sys.executable, "-m", __name__], stdout=quiet, stderr=quiet) as process:
        try:
            yield
            progress("Compiling, this first time", 0, 0)
            gc.disable()  # compiling makes many objects, and frees few
            _fit()
            process.wait()
        finally:
            gc.enable()
            process.kill()


def _fit() -> None:
    from berkeley_avg.jobs.reconstructing import reconstruct
    from berkeley_avg.synthetic import make_world

    network = make_world(30, 1971, 1980).network
    reconstruct(network, scalpel=False, solver="fast")


def _homogenise() -> None:
    from berkeley_avg.correlation import Correlation
    from berkeley_avg.homogenisation import homogenise
    from berkeley_avg.synthetic import make_world

    homogenise(make_world(60, 1951, 1980, breaks_every_years=10).network, Correlation())


if __name__ == "__main__":
    gc.disable()
    _homogenise()
