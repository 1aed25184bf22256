"""Time and memory of `compare` on raw GHCN from 1850, and of `run` with any one back end.

    python benchmarks/backends.py [NAME ...]

The whole comparison is always measured, with each back end's share. Each NAME adds a whole run.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
from yardstick import ghcn, measure, yardstick


def main(names: list[str]) -> None:
    print(f"Y = {yardstick():.1f} s")
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "compare"
        cost = measure("-m", "berkeley_avg", "compare", ghcn(), "--start", 1850, "--out", out)
        print(f"compare, archive to page (target 20 Y, 4 GB): {cost}")
        for row in pd.read_csv(out / "summary.csv").itertuples():
            print(f"  {row.backend:12} {row.seconds / yardstick():5.2f} Y (target 8)")
        for name in names:
            options = "--start", 1850, "--backend", name, "--out", Path(scratch) / "run"
            cost = measure("-m", "berkeley_avg", "run", ghcn(), *options)
            print(f"run --backend {name}, archive to report: {cost}")


if __name__ == "__main__":
    main(sys.argv[1:])
