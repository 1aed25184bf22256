"""What the benchmarks share: the unit of time, the data folder, and a measured process."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import scipy.linalg

ORDER = 14_588  # the stations of GHCN-M v4 in January 1990


@cache
def yardstick() -> float:
    """Y: the seconds that one dense float64 Cholesky factorisation of order 14,588 takes."""
    matrix = np.full((ORDER, ORDER), 0.5, order="F")
    np.fill_diagonal(matrix, 1.0)
    start = time.perf_counter()
    scipy.linalg.cholesky(matrix, lower=True, overwrite_a=True, check_finite=False)
    return time.perf_counter() - start


def data_folder() -> Path:
    """The published data."""
    if "BERKELEY_AVG_DATA" not in os.environ:
        sys.exit("Set BERKELEY_AVG_DATA to the folder of published data (see docs/development.md).")
    return Path(os.environ["BERKELEY_AVG_DATA"])


def ghcn(version: str = "qcu") -> Path:
    """The GHCN-M v4 archive: qcu is raw, qcf adjusted."""
    return data_folder() / "ghcnm-v4" / f"ghcnm.tavg.latest.{version}.tar.gz"


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float

    def __str__(self) -> str:
        return f"{self.seconds / yardstick():.2f} Y ({self.seconds:.1f} s), {self.peak_gb:.2f} GB"


# A child inherits its parent's peak memory, so a small process in between does the measuring.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(*arguments: object) -> Cost:
    """The time and peak memory of ``python ARGUMENTS`` in a process of its own."""
    command = [sys.executable, "-c", _MEASURE, sys.executable, *map(str, arguments)]
    seconds, peak = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split()
    return Cost(float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9)
