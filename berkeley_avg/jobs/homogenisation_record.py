"""What homogenisation did to a run: for ``run.json``, with the warnings that it calls for."""

from typing import Any

import numpy as np
import pandas as pd

from berkeley_avg import series
from berkeley_avg.backends.selection import backend_for
from berkeley_avg.backends.shared.base import Backend
from berkeley_avg.compute.arrays import Floats
from berkeley_avg.fit.estimate import Fit, estimate
from berkeley_avg.fit.problem import Problem
from berkeley_avg.scalpel.cuts import Cuts
from berkeley_avg.scalpel.kept import KeptBreaks

FEW_STATIONS = 15
"""With fewer stations' worth of influence, much of its effect on a trend is chance."""

NOTABLE_TREND = 0.1
"""°C a century. A smaller change of the trend needs no warning."""

REFITTED_VALUES = 300_000
"""Up to this size the raw records are fitted afresh. Above it they keep the run's weights, which
is much quicker, and among so many stations changes little."""

_KEYS = ["station", "year", "month"]


def raw_fit(fit: Fit) -> Fit | Floats:
    """The raw, uncut records: a fit of their own, or else their values for the run's panel."""
    problem = fit.problem
    if len(problem.network.value) > REFITTED_VALUES:
        return fit.raw_values()
    return estimate(
        Problem(problem.network, Cuts.none(problem.network), problem.settings, problem.domain)
    )


def effect_of(fit: Fit, backend: Backend, mean: Floats, raw: Fit | Floats) -> Floats:
    """The reported `mean` less that of the `raw_fit`, shape (months,)."""
    if isinstance(raw, Fit):
        own = backend_for(fit.problem.settings, raw.kriging).mean(raw.panel)
        uncut = pd.Series(own, raw.panel.months).reindex(fit.panel.months).to_numpy()
    else:
        uncut = backend.mean_with(fit.panel, raw)
    return series.rebase(mean - uncut, fit.panel.first_month, fit.base)


def describe(
    effect: Floats, first_month: int, influence: pd.Series
) -> tuple[dict[str, Any], list[str]]:
    """The effect on each complete year's mean, and a warning if the network cannot support it."""
    years, annual = series.annual_means(effect, first_month)
    known = np.isfinite(annual)
    by_year = dict(zip(map(str, years[known]), annual[known].round(4).tolist(), strict=True))
    change, stations = float(series.trend(annual, years)), 1 / float(influence @ influence)
    notes = []
    if stations < FEW_STATIONS and abs(change) >= NOTABLE_TREND:
        notes.append(
            f"Homogenisation changes the whole record's trend by {change:+.2f} °C a century, and "
            f"the network is too thin to be sure of that: the mean rests on about {stations:.0f} "
            "stations. Quote the trend with and without it, and add stations or known changes "
            "(--changes) if you can."
        )
    return {"effect": by_year}, notes


def changes_since(kept: KeptBreaks, breaks: pd.DataFrame) -> dict[str, Any]:
    """The breaks that are new since an earlier run, and those of it that no longer apply."""
    both = kept.table.merge(breaks, how="outer", on=_KEYS, indicator="side")

    def listed(side: str) -> list[dict[str, Any]]:
        return both.loc[both["side"] == side, _KEYS].to_dict("records")

    count = int((both["side"] == "both").sum())
    return {"kept": count, "new": listed("right_only"), "lost": listed("left_only")}
