"""The demo command."""

from pathlib import Path
from typing import Annotated

import typer

from berkeley_avg.cli.conclusion import conclude
from berkeley_avg.cli.console import showing_progress
from berkeley_avg.cli.warm_up import compiling_ahead

_STATIONS, _START, _END = 1000, 1921, 2020
_BREAKS_EVERY_YEARS = 18


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")] = Path(
        "demo"
    ),
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Which world to generate.")] = 0,
) -> None:
    """Reconstruct an artificial world, and show the error against its known truth."""
    with showing_progress() as progress, compiling_ahead(progress):
        import numpy as np
        import pandas as pd

        from berkeley_avg.jobs.reconstructing import reconstruct
        from berkeley_avg.output.run_folder import MARKER
        from berkeley_avg.results.published import Reference
        from berkeley_avg.series import annual_means, trend
        from berkeley_avg.synthetic import make_world
        from berkeley_avg.system.atomic import check_folder

        check_folder(out, MARKER)
        progress("Generating an artificial world", 0, 0)
        world = make_world(_STATIONS, _START, _END, seed, breaks_every_years=_BREAKS_EVERY_YEARS)
    with showing_progress() as progress:
        result = reconstruct(world.network, progress=progress)
        truth = world.truth(result.domain)
        known = Reference("Known truth", world.first_month, truth, True, pd.Series(dtype=float))
        result.save(out, [known], progress=progress)
    years, true = annual_means(truth, world.first_month)
    true = true[np.isin(years, result.annual["year"])]
    error = np.sqrt(np.mean((result.annual["anomaly"] - true) ** 2))
    print("An artificial world, generated with gaps, noise, outliers and breaks:")
    conclude(
        result,
        out,
        f"Truth: {trend(true, result.annual['year']):+.2f} °C a century",
        f"Error: {error:.3f} °C RMS in the annual means, against the truth",
    )
