"""The lines that end a run."""

from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from textwrap import fill
from typing import TYPE_CHECKING

import typer

from berkeley_avg.cli.console import warn
from berkeley_avg.output.wording import counted

if TYPE_CHECKING:
    from berkeley_avg.results.reconstruction import Reconstruction

NOT_CONVERGED = 3
"""The exit status of a run that did not converge."""

_WIDTH = 80
_LISTED = 10


def conclude(result: "Reconstruction", folder: Path, *more: str) -> None:
    """Print the warnings and the summary, and exit with status 3 if the fit did not converge."""
    record, convergence = result.record, result.record["convergence"]
    used = record["used"]
    first, last = result.panel.months[[0, -1]] // 12
    outcome = "converged" if convergence["converged"] else "DID NOT CONVERGE"
    lines = {
        "Used": f"{_amount(used['stations'], used['values'])}, {first} to {last}",
        "Dropped": _dropped(result),
        "Breaks": _breaks(result) if result.settings.scalpel else _no_breaks(result),
        **_since_earlier_run(result),
        "Fit": f"{outcome} in {convergence['iterations']} iterations",
        **_sea(result),
        "Trend": _trend(result) + _raw_trend(result),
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


def conclude_each(results: Mapping[str, "Reconstruction"], folder: Path) -> None:
    """The same for the runs in a folder's subfolders, one after another."""
    failure = None
    for name, result in results.items():
        print(name)
        try:
            conclude(result, folder / name)
        except typer.Exit as stop:
            failure = stop
        print()
    print(f"Open {folder / 'report.html'} to see them together.")
    if failure:
        raise failure


def _amount(stations: int, values: int) -> str:
    return f"{counted(stations, 'station')}, {counted(values, 'value')}"


def _no_breaks(result: "Reconstruction") -> str:
    derived = any(source.get("element") == "DTR" for source in result.record["sources"])
    return "any are in the maxima and minima" if derived else "turned off"


def _breaks(result: "Reconstruction") -> str:
    cuts, untested = f"{len(result.breaks):,}", int((~result.stations["tested"]).sum())
    return (
        f"{cuts}; {counted(untested, 'station')} had too few neighbours to test"
        if untested
        else cuts
    )


def _since_earlier_run(result: "Reconstruction") -> dict[str, str]:
    about = result.record.get("homogenisation", {}).get("since_earlier_run")
    if not about:
        return {}
    new, lost = len(about["new"]), len(about["lost"])
    lines = [f"{counted(about['kept'], 'break')} kept, {new:,} new, {lost:,} lost"]
    changes = [(what, row) for what in ("new", "lost") for row in about[what]]
    lines += [
        "  {0}: {station}, {year}-{month:02d}".format(what, **row)
        for what, row in changes[:_LISTED]
    ]
    return {"Update": "\n".join(lines + ["  run.json lists the rest"] * (len(changes) > _LISTED))}


def _raw_trend(result: "Reconstruction") -> str:
    from berkeley_avg.output.figures.time_series import History

    land = getattr(result, "land", result)
    slope, raw = History(land).headline, History(land).raw_trend
    if slope is None or raw is None:
        return ""
    beside = (
        ""
        if land is result
        else f" over {land.domain.name}, where it is {slope.value:+.2f} with it"
    )
    return f"\n{raw:+.2f} without homogenisation{beside}"


def _dropped(result: "Reconstruction") -> str:
    dropped = sorted(result.record["dropped"].items(), key=lambda item: -item[1])
    total = _amount(result.record["stations_dropped"], sum(count for _, count in dropped))
    return "\n".join([total, *(f"  {count:,}: {why}" for why, count in dropped)])


def _interval(result: "Reconstruction") -> dict[str, str]:
    if result.ensemble is None:
        return {}
    widths = result.annual.set_index("year")["uncertainty"].dropna()
    ends = dict.fromkeys([*widths.index[:1], *widths.index[-1:]])
    text = ", ".join(f"± {widths[year]:.2f} °C in {year}" for year in ends) or "no year has one"
    return {"95%": f"{text}\n{fill(result.left_out, _WIDTH)}".strip()}


def _sea(result: "Reconstruction") -> dict[str, str]:
    from berkeley_avg.output.figures.time_series import History
    from berkeley_avg.output.report.sea import warming

    if "sea" not in result.record:
        return {}
    about, name = result.record["sea"], result.record["sources"][-1]["name"]
    lines = {"Sea": f"{name}, with the {about['ice']}'s temperature at sea ice"}
    if found := warming(History(result)):
        width = f" ± {found.uncertainty:.2f}" if isfinite(found.uncertainty) else ""
        periods = "from {}-{} to {}-{}".format(*found.earlier, *found.later)
        lines["Warming"] = f"{found.value:+.2f}{width} °C {periods}"
    return lines


def _trend(result: "Reconstruction") -> str:
    from berkeley_avg.output.figures.time_series import History

    slope = History(result).headline
    if slope is None:
        return "too few complete years"
    width = f" ± {slope.uncertainty:.2f}" if isfinite(slope.uncertainty) else ""
    text = f"{slope.value:+.2f}{width} °C a century, {slope.start} to {slope.end}"
    return f"{text}, over {result.domain.name}" + " (95%, without weather noise)" * bool(width)
