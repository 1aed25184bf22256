"""A run's annual means for four countries, against Berkeley Earth's published series.

python benchmarks/countries.py RUN_FOLDER

Exits with status 1 if a country is more than 0.15 °C RMS away from 1951 to 2015.
"""

import sys

import numpy as np
from yardstick import data_folder

import berkeley_avg as ba

COUNTRIES = ("Australia", "Canada", "Germany", "United States")
FIRST_YEAR, LAST_YEAR = 1951, 2015
BASE = (1951, 1980)
LIMIT = 0.15


def compare(result: ba.Result, country: str) -> float:
    """Print a row of the table, and return the RMS difference."""
    name = f"{country.lower().replace(' ', '-')}-TAVG-Trend.txt"
    published = ba.read_reference(data_folder() / "published" / name).annual
    ours = result.regional(country).groupby("year").agg(lambda column: column.mean(skipna=False))
    anomaly = ours["anomaly"] - ours["anomaly"].loc[BASE[0] : BASE[1]].mean()
    years = np.arange(FIRST_YEAR, LAST_YEAR + 1)
    difference = (anomaly - published).reindex(years).to_numpy()
    rms = float(np.sqrt(np.mean(difference**2)))
    drift = 100 * np.polyfit(years, difference, 1)[0]
    absolute = ours["absolute"].loc[BASE[0] : BASE[1]].mean()
    print(f"{country:15}{rms:8.3f}{drift:+24.2f}{absolute:18.2f}")
    return rms


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    result = ba.load(sys.argv[1])
    print(f"{'':15}{'RMS °C':>8}{'trend gap °C/century':>24}{'1951-1980 °C':>18}")
    errors = [compare(result, country) for country in COUNTRIES]
    sys.exit(0 if all(rms <= LIMIT for rms in errors) else 1)


if __name__ == "__main__":
    main()
