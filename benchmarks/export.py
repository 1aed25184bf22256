"""The time and memory of `regional` and `export`, and how well a grid reproduces the series.

python benchmarks/export.py RUN_FOLDER
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from yardstick import measure

EXPORTS = (("--grid", 5), ("--grid", 1), ("--grid", 0.25, "--start", 2001, "--end", 2020))


def largest_gap(path: Path, folder: Path) -> float:
    """The most by which a month's land mean on the grid differs from monthly.csv, in °C."""
    series = pd.read_csv(folder / "monthly.csv", index_col=["year", "month"])["anomaly"]
    gaps = []
    with xr.open_dataset(path) as grid:
        weights = grid["land_mask"] * np.cos(np.radians(grid["latitude"]))
        for year, months in grid["temperature"].groupby("time.year"):
            mean = months.weighted(weights).mean(["latitude", "longitude"])
            gaps.extend(mean.to_numpy() - series[year].to_numpy())
    return float(np.nanmax(np.abs(gaps)))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    folder = Path(sys.argv[1])
    print("regional Germany:", measure("-m", "berkeley_avg", "regional", folder, "Germany"))
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "grid.nc"
        for options in EXPORTS:
            cost = measure("-m", "berkeley_avg", "export", folder, "--out", path, *options)
            size_mb, gap = path.stat().st_size / 1e6, largest_gap(path, folder)
            print("export", *options, f": {cost}, {size_mb:.0f} MB, within {gap:.4f} °C")


if __name__ == "__main__":
    main()
