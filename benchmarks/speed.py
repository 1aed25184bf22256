"""The table of docs/performance.md. Run it on an idle machine.

python benchmarks/speed.py [PART ...]

The parts are start, demo, run, uncertainty, paper, plain, compare, stations, months, rate and
peers. All are run if none is named. Each can be run alone, but plain must follow paper.
"""

import json
import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import peers
from yardstick import Cost, ghcn, measure, yardstick

import berkeley_avg as ba
from berkeley_avg.compute.simd import BLOCK_MONTHS
from berkeley_avg.compute.threads import in_threads
from berkeley_avg.geometry.sphere import unit_vectors
from berkeley_avg.kriging.blocks import Blocks
from berkeley_avg.kriging.fast import FastSolver
from berkeley_avg.kriging.kernel import Kernel

COMMAND = "-m", "berkeley_avg"
COMPILE_PAPER = """
from berkeley_avg import reconstruct
from berkeley_avg.synthetic import make_world
reconstruct(make_world(150, 1961, 1980, breaks_every_years=10).network, method="paper")
"""
GENERATE = """
import sys, pathlib
from berkeley_avg.readers.reading import save_store
from berkeley_avg.synthetic import make_world
stations, years, record_years = map(int, sys.argv[2:])
world = make_world(stations, 2025 - years, 2024, breaks_every_years=18, record_years=record_years)
save_store(world.network, pathlib.Path(sys.argv[1]))
"""


def whole_run(label: str, out: Path, *arguments: object) -> Cost:
    cost = measure(*COMMAND, "run", *arguments, "--out", out)
    record = json.loads((out / "run.json").read_text("utf-8"))
    print(f"{label}: {cost}\n  {record['used']}, {record['convergence']['iterations']} iterations")
    for stage, seconds in record["timings"].items():
        print(f"  {stage:36} {seconds / cost.seconds:4.0%} {seconds:6.1f} s", flush=True)
    return cost


def generated(scratch: Path, stations: int, years: int, record_years: int) -> Cost:
    measure("-c", GENERATE, scratch / "store", stations, years, record_years)
    label = f"{stations:,} generated stations, {years} years"
    return whole_run(label, scratch / "generated", scratch / "store")


def tenfold(small: Cost, large: Cost) -> None:
    time_ratio, memory_ratio = large.seconds / small.seconds, large.peak_gb / small.peak_gb
    print(f"  {time_ratio:.1f} times the time, {memory_ratio:.1f} times the memory")


def run(scratch: Path) -> None:
    whole_run("Reconstruction (target 4 Y, 2.5 GB)", scratch / "run", ghcn(), "--start", 1750)


def uncertainty(scratch: Path) -> None:
    options = "--start", 1750, "--uncertainty"
    whole_run("With --uncertainty (target 16 Y, 4 GB)", scratch / "members", ghcn(), *options)


def paper(scratch: Path) -> None:
    options = "--start", 1750, "--method", "paper"
    measure("-c", COMPILE_PAPER)
    whole_run("With --method paper (target 12 Y)", scratch / "paper", ghcn(), *options)


def plain(scratch: Path) -> None:
    options = "--start", 1750, "--method", "paper", "--no-accelerate"
    whole_run("The same with --no-accelerate", scratch / "plain", ghcn(), *options)
    slow, quick = (ba.load(scratch / it).annual.set_index("year") for it in ("plain", "paper"))
    gap = (quick - slow)["anomaly"]
    for name, years in ("since 1850", gap.loc[1850:]), ("before 1850", gap.loc[:1849]):
        print(f"  Acceleration moves annual means {name} by {(years**2).mean() ** 0.5:.4f} °C RMS")


def compare(scratch: Path) -> None:
    cost = measure(*COMMAND, "compare", ghcn(), "--start", 1850, "--out", scratch / "compare")
    print(f"compare from 1850 (target 20 Y, 4 GB): {cost}")
    for row in pd.read_csv(scratch / "compare" / "summary.csv").itertuples():
        print(f"  {row.backend:12} {row.seconds / yardstick():5.2f} Y")


def stations(scratch: Path) -> None:
    tenfold(generated(scratch, 28_000, 275, 70), generated(scratch, 280_000, 275, 70))


def months(scratch: Path) -> None:
    tenfold(generated(scratch, 2000, 100, 70), generated(scratch, 2000, 1000, 700))


def start(scratch: Path) -> None:
    costs = [measure(*COMMAND, "--help") for _ in range(5)]
    print(f"--help (target 0.02 Y): {min(cost.seconds for cost in costs) / yardstick():.3f} Y")


def demo(scratch: Path) -> None:
    os.environ["NUMBA_CACHE_DIR"] = str(scratch / "compiled")
    for when in "first, compiling", "again":
        print(f"demo, {when}: {measure(*COMMAND, 'demo', '--out', scratch / 'demo')}")
    del os.environ["NUMBA_CACHE_DIR"]


def rate(scratch: Path) -> None:
    """The solver's inner product with K⁻¹, against a large float32 matrix product."""

    def gigaflops(work, operations: float) -> float:
        work()
        began = time.perf_counter()
        work()
        return operations / (time.perf_counter() - began) / 1e9

    square = np.ones((4000, 4000), np.float32)
    peak = gigaflops(lambda: square @ square, 2 * 4000**3)
    panel = peers.sampled_panel()
    vectors = unit_vectors(panel.lat[:4000], panel.lon[:4000])
    solver = FastSolver(
        Blocks(np.ones((1, 4000), bool), BLOCK_MONTHS), vectors, Kernel(ba.Correlation())
    )
    whitener, field = solver.whiteners[0], np.ones((4000, BLOCK_MONTHS), np.float32)

    def products(_: int) -> None:
        for _ in range(100):
            whitener.precision_times(field)

    operations = 16 * 100 * 4 * len(whitener.rows[2]) * BLOCK_MONTHS
    sparse = gigaflops(lambda: in_threads(products, range(16)), operations)
    print(f"Sparse products: {sparse:.0f} Gflop/s, {sparse / peak:.0%} of the {peak:.0f} of BLAS")


if __name__ == "__main__":
    jobs = start, demo, run, uncertainty, paper, plain, compare, stations, months, rate
    parts = {it.__name__: it for it in jobs}
    parts["peers"] = lambda scratch: peers.main()
    if unknown := set(sys.argv[1:]) - parts.keys():
        sys.exit(f"There is no part {min(unknown)}. Choose from {', '.join(parts)}.")
    print(f"Y = {yardstick():.1f} s", flush=True)
    with TemporaryDirectory() as folder:
        measure(*COMMAND, "demo", "--out", Path(folder, "demo"))  # compiles the loops
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))
