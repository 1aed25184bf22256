"""The inputs and the options on how to read them, for every command that reads stations."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from berkeley_avg.progress import Progress
from data_prep.errors import InputError

if TYPE_CHECKING:
    from berkeley_avg.network import Network

Inputs = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT...",
        show_default=False,
        help="Files, archives or folders of station data, in any supported format. "
        "'ghcn' and 'ghcn-adjusted' download NOAA's current files.",
    ),
]


def _option(*flags: str, metavar: str | None = None, help: str) -> Any:
    return typer.Option(
        *flags, metavar=metavar, help=help, rich_help_panel="Input", show_default=False
    )


@dataclass(frozen=True)
class InputOptions:
    """The keywords of `berkeley_avg.read`, as options."""

    element: Annotated[
        str | None, _option("--element", metavar="NAME", help="TAVG (the default), TMAX or TMIN.")
    ] = None
    stations: Annotated[
        Path | None,
        _option("--stations", metavar="FILE", help="Positions, if the values come without them."),
    ] = None
    changes: Annotated[
        Path | None,
        _option("--changes", metavar="FILE", help="Known changes to cut at: station, date, kind."),
    ] = None
    column: Annotated[
        list[str] | None,
        _option("--column", metavar="ROLE=NAME", help="Name a table's column, as in value=Tm."),
    ] = None
    units: Annotated[
        str | None,
        _option(
            "--units", metavar="UNIT", help="Of a table: C, F, K, tenths, hundredths, tenths-F."
        ),
    ] = None
    missing: Annotated[
        list[str] | None,
        _option("--missing", metavar="CODE", help="A further number or word for a missing value."),
    ] = None
    date_order: Annotated[
        str | None,
        _option("--date-order", metavar="ORDER", help="dmy or mdy, for dates like 01/02/1981."),
    ] = None
    encoding: Annotated[
        str | None,
        _option("--encoding", metavar="NAME", help="Of text that is not Unicode, as in cp1250."),
    ] = None
    sheet: Annotated[
        str | None, _option("--sheet", metavar="NAME", help="The one sheet of values to read.")
    ] = None
    anomalies: Annotated[
        bool | None,
        _option(
            "--anomalies/--absolute", help="What the values are. By default, judged from them."
        ),
    ] = None
    screen: Annotated[
        bool,
        _option("--screen/--no-screen", help="Drop stuck values and repeated years (default)."),
    ] = True
    refresh: Annotated[
        bool, _option("--refresh", help="Download again, even if the cache has a copy.")
    ] = False

    def read(self, inputs: list[str], progress: Progress) -> "Network":
        """Read the inputs. The caller shows the network's notes."""
        from berkeley_avg.reading import read

        options: dict[str, Any] = asdict(self) | {"missing": self.missing or ()}
        columns = dict(map(_role_and_name, options.pop("column") or ()))
        return read(*inputs, columns=columns, progress=progress, **options)


def _role_and_name(given: str) -> tuple[str, str]:
    role, _, name = given.partition("=")
    if not name.strip():
        raise InputError(f"--column {given} has no name. Write ROLE=NAME, as in --column value=Tm.")
    return role.strip().lower(), name.strip()
