"""Times of the sampling-error commands: python benchmarks/sampling.py"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from yardstick import measure

STATIONS, REPORTS = 5000, 1_000_000


def scattered(count: int, random: np.random.Generator) -> pd.DataFrame:
    lat = np.degrees(np.arcsin(random.uniform(-1, 1, count)))
    return pd.DataFrame({"lat": lat, "lon": random.uniform(0, 359.99, count)}).round(2)


def write_inputs(folder: Path) -> None:
    """A network, and a year of reports spread over the globe or packed into a few boxes."""
    random = np.random.default_rng(0)
    scattered(STATIONS, random).to_csv(folder / "network.csv", index=False)

    seconds = random.integers(0, 365 * 86400, REPORTS).astype("timedelta64[s]")
    spread = scattered(REPORTS, random).assign(
        time=np.datetime64("2001-01-01") + seconds, value=random.normal(15, 2, REPORTS).round(1)
    )
    spread.to_csv(folder / "spread.csv", index=False)
    packed = spread.assign(lat=spread["lat"] % 3, lon=spread["lon"] % 3)
    packed.round({"lat": 2, "lon": 2}).to_csv(folder / "packed.csv", index=False)

    time = spread["time"].dt
    fields = time.month, time.day, 100 * time.hour, 100 * spread["lat"], 100 * spread["lon"]
    rows = np.column_stack([*fields, 10 * spread["value"]]).round()
    np.savetxt(folder / "spread.imma", rows, "2001%2d%2d%4d%5d%6d" + " " * 46 + "%4d" + " " * 200)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder)
        boxes = "box-error", "--out", folder / "boxes.csv"
        cases = {
            "harmonics, 5,000 stations to degree 6": ("harmonics", "--degree", 6, "network.csv"),
            "box-error, a million IMMA1 reports": (*boxes, "spread.imma"),
            "box-error, a million CSV reports": (*boxes, "spread.csv"),
            "box-error, the same in 108 boxes": (*boxes, "packed.csv"),
            "box-error, the same with --fit": (*boxes, "--fit", "packed.csv"),
        }
        for label, (*command, file) in cases.items():
            print(f"{label}: {measure('-m', 'berkeley_avg', *command, folder / file)}", flush=True)


if __name__ == "__main__":
    main()
