"""The look of every chart: colours, type and the marks that charts share."""

import html
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, NDArray
from plotly.colors import hex_to_rgb

INK = "#1b2430"
GREY = "#8a94a1"
RULE = "#e6e9ed"
WARM = "#b2182b"
COOL = "#2166ac"
SHADE = "rgba(90, 105, 125, 0.22)"
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#999933")
"""Colours that stay apart for colour-blind readers (Okabe and Ito; Tol)."""

FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"

_FEW_TICKS = 8
_AXIS = {
    "automargin": True,
    "gridcolor": RULE,
    "linecolor": GREY,
    "tickcolor": GREY,
    "zerolinecolor": GREY,
    "zerolinewidth": 1,
    "exponentformat": "none",
}
_LAYOUT = {
    "font": {"family": FONT, "size": 12.5, "color": "#434c59"},
    "paper_bgcolor": "white",
    "plot_bgcolor": "white",
    "colorway": PALETTE,
    "margin": {"l": 8, "r": 20, "t": 12, "b": 8},
    "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
    "hoverlabel": {"bgcolor": "white", "bordercolor": RULE, "font": {"color": INK}},
    "xaxis": _AXIS
    | {
        "showgrid": False,
        "showline": True,
        "ticks": "outside",
        "zeroline": False,
        "ticklabeloverflow": "hide past div",
    },
    "yaxis": _AXIS | {"ticklabelstandoff": 4},
}


def new_chart(x_title: str = "", y_title: str = "", height: int = 340) -> go.Figure:
    """An empty chart in the shared style."""
    return go.Figure(
        layout={
            "template": {"layout": _LAYOUT},
            "height": height,
            "xaxis": {"title": {"text": x_title, "standoff": 8} if x_title else None},
            "yaxis": {"title": {"text": y_title, "standoff": 8}},
        }
    )


def time_chart(y_title: str, height: int = 340, decimals: int = 2) -> go.Figure:
    """An empty chart against years, whose pointer reads all lines at once."""
    figure = new_chart("", y_title, height)
    figure.update_layout(hovermode="x unified", yaxis_hoverformat=f",.{decimals}f")
    return figure


def month_axis(figure: go.Figure, months: ArrayLike) -> NDArray[np.str_]:
    """Make the horizontal axis one of dates, and give the date of each month number."""
    figure.update_xaxes(type="date", hoverformat="%b %Y")
    return (np.asarray(months, np.int64) - 12 * 1970).astype("datetime64[M]").astype(str)


def whole_numbers(figure: go.Figure, x: ArrayLike) -> None:
    """Keep the horizontal axis from marking fractions of a year or an iteration."""
    figure.update_xaxes(tickformat="d", dtick=1 if np.size(x) < _FEW_TICKS else None)


def add_line(
    figure: go.Figure,
    x: ArrayLike,
    y: ArrayLike,
    name: str,
    colour: str,
    width: float = 1.5,
    **trace: Any,
) -> None:
    """Draw a line, broken where `y` is NaN. A value with no neighbour is drawn as a dot."""
    y = np.asarray(y, np.float32)
    known = np.pad(np.isfinite(y), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if alone.any():
        size = np.where(alone, 2 * width + 1, 0).astype(np.float32)
        trace = {"marker": {"size": size, "opacity": 1, "line": {"width": 0}}} | trace
    figure.add_scatter(
        x=x,
        y=y,
        name=as_text(name),
        mode="lines+markers" if alone.any() else "lines",
        line={"color": colour, "width": width},
        **trace,
    )


def add_band(
    figure: go.Figure, x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str = SHADE
) -> None:
    """Shade between `low` and `high`, leaving gaps where either is NaN."""
    x, low, high = np.asarray(x), np.asarray(low, np.float32), np.asarray(high, np.float32)
    known = np.flatnonzero(np.isfinite(low + high))
    if not len(known):
        return
    runs = np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
    figure.add_scatter(
        x=np.concatenate([x[np.r_[run, run[::-1], run[0]]] for run in runs]),
        y=np.concatenate([np.r_[low[run], high[run[::-1]], np.float32("nan")] for run in runs]),
        name=as_text(name),
        mode="none",
        fill="toself",
        fillcolor=colour,
        hoverinfo="skip",
    )


def faded(colour: str, opacity: float) -> str:
    """A colour such as ``#2166ac``, made translucent."""
    return "rgba({}, {}, {}, {})".format(*hex_to_rgb(colour), opacity)


def as_text(text: str) -> str:
    """Keep Plotly from reading markup in a name that came from a user's file."""
    return html.escape(text, quote=False)
