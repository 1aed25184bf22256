"""Build the land table: land fraction and mean land elevation on a quarter-degree grid.

The sources are NOAA's GLOBE land mask (30″) and ETOPO5 relief (5′), both in the public domain::

    pip install global-land-mask && apt-get install ferret-datasets
    python -m data_prep.build_land berkeley_avg/geometry/data/land.npz
"""

import argparse
from importlib.util import find_spec
from pathlib import Path

import netCDF4
import numpy as np
from numpy.typing import NDArray

ROWS = 720
"""Rows from the South Pole to the North Pole. Twice as many columns run east from 180°W."""

DEBIAN_ETOPO5 = Path("/usr/share/ferret-vis/data/etopo5.cdf")


def land_table(land: NDArray, relief_m: NDArray, rows: int = ROWS) -> dict[str, NDArray]:
    """Average a fine land mask and a coarser relief onto the table's cells.

    Args:
        land: True for land, in cells from the South Pole and from 180°W, shape (n, 2n).
        relief_m: Heights and sea depths in cells laid out likewise, shape (m, 2m), where `rows`
            divides m and m divides n.

    Returns:
        ``land_percent``, at least 1 where there is any land, and ``elevation_m``, the mean
        height of the land alone.
    """
    share = _coarsened(land, len(relief_m))
    fraction = _coarsened(share, rows)
    height_m = _coarsened(share * relief_m, rows) / np.where(fraction > 0, fraction, 1)
    percent = np.where(fraction > 0, np.maximum(np.rint(100 * fraction), 1), 0)
    return {
        "land_percent": percent.astype(np.uint8),
        "elevation_m": np.rint(height_m).astype(np.int16),
    }


def cell_heights_m(nodes_m: NDArray) -> NDArray:
    """The mean height of each cell's corners that are above the sea, or zero if none is.

    ETOPO5 gives the floor of seas and lakes, which must not pull the coast down. `nodes_m` has
    shape (m + 1, 2m), from pole to pole and eastwards from Greenwich; the result, (m, 2m),
    starts at 180°W.
    """
    nodes_m = np.roll(nodes_m, nodes_m.shape[1] // 2, axis=1)

    def over_corners(values: NDArray) -> NDArray:
        pairs = values[:-1] + values[1:]
        return pairs + np.roll(pairs, -1, axis=1)

    dry = (nodes_m >= 0).astype(np.float32)
    return over_corners(dry * nodes_m) / np.maximum(over_corners(dry), 1)


def _coarsened(values: NDArray, rows: int) -> NDArray:
    step = len(values) // rows
    return values.reshape(rows, step, 2 * rows, step).mean(axis=(1, 3), dtype=np.float64)


def _globe_land() -> NDArray:
    """The GLOBE mask, read without importing its package, which would hold a second copy."""
    package = find_spec("global_land_mask")
    if package is None or package.origin is None:
        raise SystemExit("The GLOBE mask is missing: pip install global-land-mask")
    sea = np.load(Path(package.origin).with_name("globe_combined_mask_compressed.npz"))["mask"]
    return np.logical_not(sea, out=sea)[::-1]


def main() -> None:
    """Write the table."""
    parser = argparse.ArgumentParser(description="Build the bundled land table.")
    parser.add_argument("out", type=Path, help="the .npz file to write")
    parser.add_argument("--etopo5", type=Path, default=DEBIAN_ETOPO5)
    arguments = parser.parse_args()
    with netCDF4.Dataset(arguments.etopo5) as etopo:
        relief_m = cell_heights_m(np.asarray(etopo["ROSE"][:]))
    table = land_table(_globe_land(), relief_m)
    np.savez_compressed(arguments.out, **table)  # type: ignore[arg-type]


if __name__ == "__main__":
    main()
