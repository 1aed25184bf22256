"""The choices that a user makes for a run, and the constants of the method."""

from dataclasses import dataclass, field
from typing import Any

from berkeley_avg.kriging.correlation import Correlation

EQUAL_AREA_POINTS = 16_000
"""Points on the globe for integrals and the stored field, as in the authors' program."""

WELL_CONSTRAINED = 0.4
"""Coverage from which the field at a point counts as observed (Rohde et al., eq. 43)."""


@dataclass(frozen=True)
class Settings:
    """What a run does."""

    start: int | None = None
    end: int | None = None
    base: tuple[int, int] = (1951, 1980)
    method: str = "default"
    backend: str = "kriging"
    backend_options: dict[str, Any] = field(default_factory=dict)
    domain: str = "land"
    scalpel: bool = True
    correlation: Correlation = field(default_factory=Correlation)
    solver: str = "auto"
    uncertainty: bool = False
    groups: int = 8
    repeats: int = 1
    seed: int = 0
