"""The scalpel on raw GHCN-M v4: the cuts, their cost, and what they do to the land series."""

import time

import numpy as np
import pandas as pd
from yardstick import data_folder, ghcn, yardstick

import berkeley_avg as ba
from berkeley_avg import series
from berkeley_avg.scalpel import find_cuts

FIRST, LAST = 1900, 2024
BASE = 1951, 1980


def describe_cuts(result: ba.Result) -> None:
    breaks, stations = result.breaks, result.stations
    sizes = breaks.groupby("cause", observed=True)["size"]
    print(
        sizes.agg(["size", "mean", "std", lambda size: size.abs().median()])
        .set_axis(["cuts", "mean", "spread", "median magnitude"], axis=1)
        .round(3)
    )
    years = stations["months"].sum() / 12 / (breaks["cause"] == "empirical").sum()
    print(f"One empirical cut in {years:.0f} station-years.")
    print(f"{(~stations['tested']).sum():,} of {len(stations):,} stations are untested.")


def compare(name: str, annual: pd.Series, published: pd.Series) -> None:
    annual = annual.loc[FIRST:LAST]
    trend = series.trend(annual.to_numpy(), annual.index.to_numpy())
    gap = np.sqrt(((annual - published) ** 2).mean())
    print(f"{name}: {trend:.3f} °C a century, {gap:.3f} °C RMS from the published series")


def main() -> None:
    path = data_folder() / "published" / "Complete_TAVG_complete.txt"
    published = ba.read_reference(path).rebased(BASE).annual
    compare("Berkeley Earth", published, published)
    network = ba.read(ghcn())
    for scalpel in False, True:
        result = ba.reconstruct(network, start=1750, scalpel=scalpel)
        compare(
            "With cuts" if scalpel else "Uncut",
            result.annual.set_index("year")["anomaly"],
            published,
        )
    describe_cuts(result)
    start = time.perf_counter()
    cuts = find_cuts(network, ba.Correlation())
    seconds = time.perf_counter() - start
    print(f"{cuts.seasonal.sum():,} of {len(cuts):,} cuts start a new seasonal cycle.")
    print(f"Finding them takes {seconds / yardstick():.2f} Y ({seconds:.1f} s).")


if __name__ == "__main__":
    main()
