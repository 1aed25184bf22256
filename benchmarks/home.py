"""The scalpel on the HOME benchmark (Venema et al. 2012): errors before and after adjustment."""

from pathlib import Path

import numpy as np
import pandas as pd
from yardstick import data_folder

import berkeley_avg as ba

CLIMATOL = {"monthly": 0.53, "annual": 0.35, "trend": 0.37}  # version 4.4 with its defaults
LEAST_MONTHS = 9  # for a year to have a mean
KEYS = ["station", "year", "month"]


def table(network: ba.Network) -> pd.Series:
    """A network's values by station, year and month."""
    station = network.stations["station"].to_numpy()[network.owner()]
    keys = [station, network.month // 12, network.month % 12 + 1]
    return pd.Series(network.value, pd.MultiIndex.from_arrays(keys, names=KEYS))


def station_errors(error: pd.Series) -> dict[str, float]:
    """One station's monthly and annual RMS about its mean error, and its slope error."""
    error = error - error.mean()
    years = error.groupby("year")
    annual = years.mean()[years.count() >= LEAST_MONTHS]
    return {
        "monthly": np.sqrt((error**2).mean()),
        "annual": np.sqrt((annual**2).mean()),
        "trend": 100 * np.polyfit(annual.index, annual, 1)[0],
    }


def errors(path: Path) -> pd.DataFrame:
    """Each station's errors, unadjusted and adjusted. A value that a run drops counts as raw."""
    network, truth = (
        ba.read(path),
        table(ba.read(path.with_name(path.name.replace("inho", "orig")))),
    )
    observations = ba.reconstruct(network).observations.astype({"station": str}).set_index(KEYS)
    raw = table(network)
    versions = {"unadjusted": raw, "adjusted": observations["adjusted"].combine_first(raw)}
    return pd.DataFrame(
        {"version": version, "stations": len(network), **station_errors(error)}
        for version, values in versions.items()
        for _, error in (values - truth).dropna().groupby("station")
    )


def scores(stations: pd.DataFrame) -> pd.DataFrame:
    """Mean RMS errors in °C, and the RMS trend error in °C a century."""
    summary = {"monthly": "mean", "annual": "mean", "trend": lambda x: np.sqrt((x**2).mean())}
    result = stations.groupby("version").agg(summary)
    result.loc["ratio"] = result.loc["adjusted"] / result.loc["unadjusted"]
    return result


def main() -> None:
    paths = sorted((data_folder() / "home-benchmark").glob("inho_*.dat"))
    stations = pd.concat(map(errors, paths))
    result = scores(stations)
    result.loc["Climatol's ratio"] = CLIMATOL
    for size, part in stations.groupby("stations"):
        result.loc[f"ratio, {size} stations"] = scores(part).loc["ratio"]
    print(result.round(3).to_string())


if __name__ == "__main__":
    main()
