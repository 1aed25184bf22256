"""Time and memory of `compare` on raw GHCN from 1850, and of `run` with any one back end.

    python benchmarks/backends.py [NAME ...]

The whole comparison is always measured, with each back end's share. Each NAME adds a whole run.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from speed import compare
from yardstick import ghcn, measure, yardstick


def main(names: list[str]) -> None:
    print(f"Y = {yardstick():.1f} s")
    with TemporaryDirectory() as scratch:
        compare(Path(scratch))
        for name in names:
            options = "--start", 1850, "--backend", name, "--out", Path(scratch) / "run"
            cost = measure("-m", "berkeley_avg", "run", ghcn(), *options)
            print(f"run --backend {name}, archive to report: {cost}")


if __name__ == "__main__":
    main(sys.argv[1:])
