"""The scalpel on generated worlds of 1,000 real sites: errors of the trend, and false cuts.

Usage: scalpel_worlds.py [WORLDS [FIRST_SEED]]. The seeds take the named physics in turn.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from yardstick import ghcn

import berkeley_avg as ba
from berkeley_avg import series
from berkeley_avg.synthetic import PHYSICS, World, make_world, sample_sites

START, END, SITES = 1921, 2020, 1000
BREAKS_EVERY_YEARS = 18
ARCTIC = "box:60,90,-180,180"


def trend_errors(world: World, network: ba.Network, scalpel: bool) -> dict[str, float]:
    """The errors in °C a century, and the cuts found in the data in 100 station-years."""
    result = ba.reconstruct(network, scalpel=scalpel)
    errors = {}
    for name, region, table in (
        ("land", "land", result.monthly),
        ("arctic", ARCTIC, result.regional(ARCTIC)),
    ):
        error = np.full(12 * (END - START + 1), np.nan)
        error[12 * (table["year"] - START) + table["month"] - 1] = table["anomaly"]
        years, annual = series.annual_means(error - world.truth(region), world.first_month)
        errors[name] = float(series.trend(annual, years))
    found = (result.breaks["cause"] == "empirical").sum()
    return errors | {"cuts": 1200 * found / len(network.value)}


def cases(stations: ba.Network, seed: int) -> dict[str, dict[str, float]]:
    """One world with and without its breaks, cut in different ways."""
    sites = sample_sites(stations, SITES, START, END, seed)
    physics = list(PHYSICS)[seed % len(PHYSICS)]
    clean = make_world(sites, START, END, seed, physics=physics)
    broken = make_world(
        sites, START, END, seed, physics=physics, breaks_every_years=BREAKS_EVERY_YEARS
    )
    declared = replace(broken.network, changes=broken.breaks.assign(kind="move", hours=np.nan))
    found = {
        "breaks, uncut": trend_errors(broken, broken.network, scalpel=False),
        "breaks, scalpel": trend_errors(broken, broken.network, scalpel=True),
        "breaks, all declared": trend_errors(broken, declared, scalpel=True),
        "clean, uncut": trend_errors(clean, clean.network, scalpel=False),
        "clean, scalpel": trend_errors(clean, clean.network, scalpel=True),
    }
    cut, uncut = found["clean, scalpel"], found["clean, uncut"]
    return found | {"clean, change": {name: cut[name] - uncut[name] for name in cut}}


def main(worlds: int = 9, first_seed: int = 200) -> None:
    stations, tables = ba.read(ghcn()), []
    for seed in range(first_seed, first_seed + worlds):
        tables.append(pd.DataFrame(cases(stations, seed)).T)
        print(f"Seed {seed}\n{tables[-1].round(3)}\n", flush=True)
    by_case = pd.concat(tables).groupby(level=0, sort=False)
    summary = {
        "mean": by_case.mean(),
        "rms": by_case.agg(lambda error: np.sqrt((error**2).mean())),
        "worst": by_case.agg(lambda error: error.abs().max()),
    }
    print(pd.concat(summary, axis=1).round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
