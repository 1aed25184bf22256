"""The lines that end a run."""

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from berkeley_avg.cli.console import warn

if TYPE_CHECKING:
    from berkeley_avg.result import Result

NOT_CONVERGED = 3
"""The exit status of a run that did not converge."""

_TREND_FROM = 1900  # a longer series gives its trend from here, where coverage is wide
_LEAST_TREND_YEARS = 10


def conclude(result: "Result", folder: Path, *more: str) -> None:
    """Print the warnings and the summary, and exit with status 3 if the fit did not converge."""
    record, convergence = result.record, result.record["convergence"]
    used, annual = record["used"], result.annual
    first, last = result.panel.months[[0, -1]] // 12
    outcome = "converged" if convergence["converged"] else "DID NOT CONVERGE"
    lines = {
        "Used": f"{used['stations']:,} stations, {used['values']:,} values, {first} to {last}",
        "Dropped": _dropped(result),
        "Cuts": f"{used['cuts']:,}" if result.settings.scalpel else "turned off",
        "Fit": f"{outcome} in {convergence['iterations']} iterations",
        "Trend": _trend(result) if len(annual) >= _LEAST_TREND_YEARS else "too few complete years",
        **_interval(result),
        **dict(line.split(": ", 1) for line in more),
        "Files": f"{folder} (open {folder / 'report.html'})",
    }
    warn(record["notes"])
    for name, text in lines.items():
        print(f"{name:<8} {text}".replace("\n", "\n" + " " * 9))
    if not convergence["converged"]:
        moved = convergence["history"][-1]["mean_change"]
        warn([f"The fit did not converge: the last iteration moved the mean by {moved:.4f} °C."])
        raise typer.Exit(NOT_CONVERGED)


def _dropped(result: "Result") -> str:
    dropped = sorted(result.record["dropped"].items(), key=lambda item: -item[1])
    total = f"{result.record['stations_dropped']:,} stations, {sum(n for _, n in dropped):,} values"
    return "\n".join([total, *(f"  {count:,}: {why}" for why, count in dropped)])


def _interval(result: "Result") -> dict[str, str]:
    if result.ensemble is None:
        return {}
    widths = result.annual.set_index("year")["uncertainty"].dropna()
    ends = dict.fromkeys([*widths.index[:1], *widths.index[-1:]])
    text = ", ".join(f"± {widths[year]:.2f} °C in {year}" for year in ends) or "no year has one"
    return {"95%": f"{text}"}


def _trend(result: "Result") -> str:
    from berkeley_avg.series import trend

    annual = result.annual
    if (annual["year"] >= _TREND_FROM).sum() >= 3 * _LEAST_TREND_YEARS:
        annual = annual[annual["year"] >= _TREND_FROM]
    years = annual["year"].to_numpy()
    slope = trend(annual["anomaly"].to_numpy(), years)
    width = ""
    if result.ensemble is not None and annual["uncertainty"].notna().all():
        width = f" ± {result.intervals().trend(years[0], years[-1]).uncertainty:.2f}"
    text = f"{slope:+.2f}{width} °C a century, {years[0]} to {years[-1]}, over {result.domain.name}"
    return f"{text} (95%, without weather noise)" if width else text
