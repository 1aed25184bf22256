"""The options of the back ends, shared by `run` and `compare`."""

from dataclasses import asdict, dataclass
from typing import Annotated, Any

import typer

from berkeley_avg.backends import options_for
from berkeley_avg.cli.console import warn


def _option(text: str, metavar: str, default: str) -> Any:
    return typer.Option(
        help=text, metavar=metavar, show_default=default, rich_help_panel="Back ends"
    )


@dataclass(frozen=True)
class BackendOptions:
    """Each is None unless the user gave it, so that the back end's own default holds."""

    cell_degrees: Annotated[
        float | None, _option("Cell size of grid, hemispheres, zonal, gls, kagan.", "DEG", "5")
    ] = None
    north_weight: Annotated[
        float | None,
        _option("hemispheres: the north's weight if the south has 1.", "RATIO", "by area"),
    ] = None
    range_km: Annotated[
        float | None, _option("gls, kagan: the range in exp(-distance/range).", "KM", "800, 1200")
    ] = None
    subdivisions: Annotated[
        int | None,
        _option(
            "icosahedral, infill, loess, fem: parts to each edge of the icosahedron.",
            "N",
            "6, 10, 16, 6",
        ),
    ] = None
    fem_order: Annotated[int | None, _option("fem: the polynomials' order.", "N", "2")] = None
    harmonic_degree: Annotated[
        int | None, _option("harmonics: the highest degree fitted.", "N", "12")
    ] = None
    harmonics_on: Annotated[
        str | None, _option("harmonics: the back end whose weights it starts from.", "NAME", "grid")
    ] = None

    def chosen(self, *names: str) -> dict[str, Any]:
        """The given options that these back ends take. Warns of any that none of them takes."""
        given = {key: value for key, value in asdict(self).items() if value is not None}
        taken = {key: value for name in names for key, value in options_for(name, given).items()}
        warn(
            f"--{key.replace('_', '-')} has no effect on {', '.join(names)}."
            for key in given
            if key not in taken
        )
        return taken
