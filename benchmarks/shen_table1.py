"""Table 1 of Shen, North and Kim beside ours: python benchmarks/shen_table1.py [NETWORK.csv]

NETWORK.csv holds the Angell-Korshover stations, if that column is wanted. A star marks a figure
that is more than one unit of the last printed digit away.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from berkeley_avg.sampling import harmonic_errors

RINGS = {
    "I": ([-50, -15, 15, 50], np.arange(-150, 180, 60)),
    "II": (np.arange(-78.75, 80, 22.5), np.arange(-157.5, 180, 45)),
    "IV": (np.arange(-84, 85, 12), np.arange(-168, 180, 24)),
}


def rings(net: str) -> pd.DataFrame:
    """The stations of one of the paper's regular networks."""
    lat, lon = np.meshgrid(*RINGS[net])
    return pd.DataFrame({"lat": lat.ravel(), "lon": lon.ravel()})


def beside_the_paper(net: str, stations: pd.DataFrame) -> pd.DataFrame:
    """One row for each printed figure: l, m, quantity, paper, ours, agrees."""
    printed = pd.read_csv(Path(__file__).with_suffix(".csv"), comment="#", dtype=str)
    printed = printed[printed.pop("net") == net].astype({"l": int, "m": int})
    ours = harmonic_errors(stations["lat"], stations["lon"], 3).table
    both = pd.merge(
        printed.melt(["l", "m"], var_name="quantity", value_name="paper"),
        ours.melt(["l", "m"], var_name="quantity", value_name="ours"),
    )
    unit = np.where(both["paper"].str.contains(".", regex=False), 0.1, 1)
    return both.assign(agrees=(both["ours"] - both["paper"].astype(float)).abs() <= unit)


def main() -> None:
    nets = {net: rings(net) for net in RINGS}
    if sys.argv[1:]:
        nets["AK"] = pd.read_csv(sys.argv[1])
    for net, stations in nets.items():
        both = beside_the_paper(net, stations)
        star = both["agrees"].map({True: "", False: "*"})
        both["cell"] = both["ours"].map("{:.2f}".format) + star + " (" + both["paper"] + ")"
        print(f"\nNet {net}, {len(stations)} stations: {both['agrees'].sum()} of {len(both)} agree")
        print(both.pivot(index=["l", "m"], columns="quantity", values="cell").to_string())


if __name__ == "__main__":
    main()
