"""The report's sections on the field and the climatology."""

from typing import TYPE_CHECKING

import numpy as np

from berkeley_avg.output.figures import climatology as fit_charts
from berkeley_avg.output.figures.atlas import TREND_SHARE, Atlas
from berkeley_avg.output.figures.history import History
from berkeley_avg.output.page import Figure, Section
from berkeley_avg.output.wording import span
from berkeley_avg.settings import WELL_CONSTRAINED

if TYPE_CHECKING:
    from berkeley_avg.result import Result


def maps_section(history: History, atlas: Atlas) -> Section:
    """The anomaly over time, and the trend."""
    monthly = atlas.monthly(atlas.page_months)
    views = {"Years": atlas.annual(atlas.years_in_a_step)} if len(atlas.years) else {}
    caption = (
        f"{atlas.basemap.projection.name} projection, in which areas are true. A place is hatched "
        f"where its coverage is under {WELL_CONSTRAINED:.0%}. Point at the map to read a value."
    )
    if len(monthly.steps) < np.isfinite(history.result.mean).sum():
        caption += f" Months are shown from {monthly.steps[0]}; field.nc has them all."
    figures = [Figure(views | {"Months": monthly}, "Temperature anomaly", caption)]
    if history.headline:
        slopes = history.slopes[history.slopes.index(history.headline) :]
        trends = atlas.trends([(slope.start, slope.end) for slope in slopes])
        caption = (
            "The least-squares slope of annual means. A place is hatched unless it is well "
            f"constrained in {TREND_SHARE:.0%} of the years."
        )
        figures.append(Figure({trend.steps[0]: trend for trend in trends}, "Trend", caption))
    return Section("Maps", figures)


def climatology_section(result: "Result", atlas: Atlas) -> Section:
    """The map of mean temperature, and the three panels of the paper's figure 3."""
    fitted = result.climatology
    if fitted is None:
        return Section("Climatology", [], "The input holds anomalies, so there is no climatology.")
    if fitted.stations.empty:
        text = "No station has every calendar month, so there is no annual climatology."
        return Section("Climatology", [], text)
    text = (
        f"The mean temperature of {span(*result.record['base'])} is a function of latitude, plus "
        "one of elevation, plus a remainder that is kriged between the stations."
    )
    if fitted.explained > 0:
        text += f" The first two explain {fitted.explained:.0%} of the variance among stations."
    annual, monthly = atlas.climatology()
    dots = "Each dot is a station’s mean, less the {} term and the remainder."
    sample = " A sample of the stations is shown." * (len(fitted.stations) > fit_charts.MOST_DOTS)
    misfit = fitted.stations["misfit"].to_numpy(float)
    figures = [
        Figure(
            {"Year": annual, "Months": monthly},
            "Mean temperature",
            "At the mean height of the ground. Hatched places are never well constrained.",
        ),
        Figure(
            fit_charts.latitude_fit(fitted),
            "The latitude term",
            dots.format("elevation") + sample,
            half=True,
        ),
        Figure(
            {"Elevation": fit_charts.elevation_fit(fitted), "Misfit": fit_charts.misfits(fitted)},
            "The elevation term",
            f"{dots.format('latitude')} The whole fit misses a station’s mean by "
            f"{np.sqrt(np.mean(misfit**2)):.2f} °C RMS.",
            half=True,
        ),
    ]
    return Section("Climatology", figures, text)
