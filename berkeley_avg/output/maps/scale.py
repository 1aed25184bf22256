"""Colour scales that colour-blind readers can follow (ColorBrewer's RdBu and YlGnBu)."""

from dataclasses import dataclass

import numpy as np
from plotly import colors

from berkeley_avg.arrays import Floats

_STEPS_EACH_SIDE = 6
_ROUND_STEPS = np.outer(10.0 ** np.arange(-2, 3), [1, 2, 2.5, 5]).ravel()
_SHOWN_PERCENT = 97


@dataclass(frozen=True)
class Scale:
    """Classes of equal width: `colours` has one more entry than `edges`, for the open ends."""

    edges: tuple[float, ...]
    colours: tuple[str, ...]
    label: str
    unit: str

    @classmethod
    def diverging(cls, values: Floats, label: str, unit: str = "°C") -> "Scale":
        """Blue below zero and red above, wide enough for nearly all of `values`."""
        sizes = np.abs(values[np.isfinite(values)])
        limit = np.percentile(sizes, _SHOWN_PERCENT) if len(sizes) else 1.0
        step = _ROUND_STEPS[np.abs(_ROUND_STEPS * _STEPS_EACH_SIDE / 1.1 - limit).argmin()]
        edges = step * np.arange(-_STEPS_EACH_SIDE, _STEPS_EACH_SIDE + 1)
        return cls._of(edges, "RdBu_r", label, unit)

    @classmethod
    def percent(cls, label: str) -> "Scale":
        """From pale at 0% to dark at 100%."""
        return cls._of(np.arange(10.0, 100, 10), "YlGnBu", label, "%", darkest=0.8)

    @classmethod
    def _of(cls, edges: Floats, name: str, label: str, unit: str, darkest: float = 1) -> "Scale":
        colours = colors.sample_colorscale(name, np.linspace(0, darkest, len(edges) + 1).tolist())
        return cls(tuple(edges.round(6).tolist()), tuple(colours), label, unit)

    @property
    def ticks(self) -> list[str]:
        """A label for every second edge, and nothing for those between."""
        return [
            "" if index % 2 else f"{edge:zg}".replace("-", "−")
            for index, edge in enumerate(self.edges)
        ]
