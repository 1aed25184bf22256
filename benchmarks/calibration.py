"""How often the 95% intervals hold the truth, in artificial worlds at real GHCN sites.

    python benchmarks/calibration.py [--worlds 24] [--sites 500] [--cache DIR]

Worlds differ in their physics and sites. All have noise, gross errors and a break every 18 years;
in every second one the breaks lean one way. With --cache, fitted worlds are kept, so that another
recipe for the intervals can be tried without refitting. Empty the folder when the fit changes.
"""

import argparse
import pickle
import sys
from contextlib import nullcontext
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
import pandas as pd
from yardstick import ghcn

import berkeley_avg as ba
from berkeley_avg import series
from berkeley_avg.fit.outliers import Outliers
from berkeley_avg.synthetic import PHYSICS, make_world, sample_sites
from berkeley_avg.uncertainty import running
from berkeley_avg.uncertainty.errors import Errors

START, END = 1921, 2020
ERAS = {"1921-1950": (1921, 1950), "1981-2020": (1981, 2020), "all": (START, END)}
REGIONS = "Germany", "United States", "Africa"
LEANS = {"leaning": -0.12, "even": 0.0}  # the breaks' mean in °C
RUNS = {
    "default": {},
    "paper": {"method": "paper"},
    "kept-cuts": {"recut": False},
    "kept-weights": {"recut": False},
}


@cache
def real_network():
    return ba.read(ghcn())


def kind_of(number):
    return list(PHYSICS)[number % len(PHYSICS)], list(LEANS)[number % len(LEANS)]


def frozen_weights():
    """Members keep the run's outlier and reliability weights."""
    refit = running.refit

    def frozen(job, number):
        with patch.object(Outliers, "update") if number < job.groups else nullcontext():
            return refit(job, number)

    return patch.object(running, "refit", frozen)


def fitted(number, sites, run):
    """For each region: its intervals, its true anomalies and its true absolute mean."""
    physics, lean = kind_of(number)
    where = sample_sites(real_network(), sites, START, END, number)
    world = make_world(
        where, START, END, number, physics=physics, breaks_every_years=18, break_mean=LEANS[lean]
    )
    with frozen_weights() if run == "kept-weights" else nullcontext():
        result = ba.reconstruct(world.network, uncertainty=True, seed=number, **RUNS[run])
    return {
        region: (
            result.intervals(region),
            world.truth(region),
            series.normals(world.absolute(region), world.first_month, (1951, 1980)).mean(),
        )
        for region in ("land", *REGIONS * (run == "default"))
    }


def cached(folder, number, sites, run):
    path = folder / f"{run}-{sites}-{number}.pickle"
    if not path.exists():
        print(f"Fitting world {number}, {run}", file=sys.stderr, flush=True)
        path.write_bytes(pickle.dumps(fitted(number, sites, run)))
    return pickle.loads(path.read_bytes())


def trials(intervals, truth, absolute):
    """Each estimate's error, with its half-width."""
    tables = []
    for name, months in ("month", 1), ("year", 12), ("decade", 120), ("20 years", 240):
        table = intervals.smoothed(months)
        table["error"] = table["anomaly"] - series.smoothed(truth, months)
        tables.append(table[(months - 1) // 2 :: months].assign(mean=name))
    years, means = series.annual_means(truth, 12 * START)
    trend, found = intervals.trend(END - 99, END), intervals.absolute().iloc[-1]
    used = years >= trend.start
    single = {
        "mean": ["trend", "absolute"],
        "error": [trend.value - series.trend(means[used], years[used]), found.absolute - absolute],
        "uncertainty": [trend.uncertainty, found.uncertainty],
        "year": (START + END) // 2,
    }
    table = pd.concat([*tables, pd.DataFrame(single)])
    return table[["mean", "year", "error", "uncertainty"]].dropna()


def without(intervals, **parts):
    return replace(intervals, _errors=replace(intervals._errors, **parts), _tables={})


def recipes(run, intervals, *truth):
    """The trials of a run, and for the default those with each of its corrections left out."""
    yield run, trials(intervals, *truth)
    if run == "default":
        yield (
            "no hidden breaks",
            trials(without(intervals, drift=intervals._errors.drift[:0]), *truth),
        )
        whole = replace(intervals._errors.overlap, noise_share=1)
        yield "weather counted twice", trials(without(intervals, overlap=whole), *truth)
        with patch.object(Errors, "freedom", np.inf):
            yield "1.96 in place of t", trials(without(intervals), *truth)


def show(title, table, by, value):
    """Print a value for each group, by mean and era."""
    columns = {}
    for mean, rows in table.groupby("mean", sort=False):
        eras = ERAS if mean in ("year", "decade") else {"": ERAS["all"]}
        for era, years in eras.items():
            chosen = rows[rows["year"].between(*years)]
            columns[f"{mean} {era}"] = chosen.groupby(by, sort=False)[list(rows)].apply(value)
    print(f"\n{title}\n{pd.DataFrame(columns).to_string()}")


def held(rows):
    return round(100 * np.mean(rows["error"].abs() <= rows["uncertainty"]), 1)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--worlds", type=int, default=24)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--sites", type=int, default=500)
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=list(RUNS))
    parser.add_argument("--cache", type=Path)
    options = parser.parse_args()
    tables = []
    with TemporaryDirectory() as scratch:
        folder = options.cache or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for run in options.runs:
            for number in range(options.first_seed, options.first_seed + options.worlds):
                regions = cached(folder, number, options.sites, run)
                physics, lean = kind_of(number)
                found = dict(recipes(run, *regions.pop("land")))
                found |= {region: trials(*each) for region, each in regions.items()}
                tables += [
                    table.assign(recipe=name, physics=physics, breaks=lean)
                    for name, table in found.items()
                ]
    table = pd.concat(tables)
    default = table[table["recipe"] == "default"]
    show("Percent of truths inside the band", table, "recipe", held)
    for kind in ("physics", "breaks") if len(default) else ():
        show(f"The default, by {kind}", default, kind, held)
    show("Mean half-width", table, "recipe", lambda rows: round(rows["uncertainty"].mean(), 3))
    show("RMS error", table, "recipe", lambda rows: round(np.mean(rows["error"] ** 2) ** 0.5, 3))


if __name__ == "__main__":
    main()
