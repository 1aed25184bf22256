"""The command line: parses, calls the library, prints.

Modules here import the numerical libraries inside their functions, so that help comes at once.
"""

import atexit
import gc
import sys
import warnings
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from berkeley_avg.cli.console import warn
from berkeley_avg.cli.option_groups import with_groups
from berkeley_avg.cli.streams import guarded_messages, guarded_output
from berkeley_avg.errors import InputError
from berkeley_avg.system.memory import memory_limit, ran_out
from berkeley_avg.version import __version__

# The panels of the help, and in each the functions of `commands`, as module.function.
_COMMANDS = {
    "Reconstruct": "demo.demo run.run compare.compare sensitivity.sensitivity prepare.prepare "
    "correlation.correlation",
    "Use a finished run": "regional.regional export.export homogenised.homogenised "
    "report.report report.station",
    "Ask a finished run": "derived.trend derived.difference derived.warmest derived.absolute "
    "ensemble.ensemble",
    "Sampling error": "harmonics.harmonics box_error.box_error",
}


def application() -> typer.Typer:
    """All the commands."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_top)
    for panel, commands in _COMMANDS.items():
        for module, _, name in (command.partition(".") for command in commands.split()):
            function = getattr(import_module(f"{__name__}.commands.{module}"), name)
            app.command(rich_help_panel=panel)(with_groups(function))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"berkeley-avg {__version__}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Turn weather-station records into a temperature history."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    atexit.register(gc.freeze)  # a last collection of the libraries' objects would take a second
    with guarded_messages(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: warn([str(message)])
        try:
            with guarded_output():
                application()(arguments, prog_name="berkeley-avg")
        except Exception as error:
            if ran_out(error):  # first, since a reader may have taken it for a damaged file
                limit = memory_limit()
                _fail(
                    f"Memory ran out: {limit.total / 1e9:,.1f} GB is available {limit.source}. "
                    f"Give fewer stations or years, or {limit.remedy}. Earlier output is unchanged."
                )
            if isinstance(error, InputError):
                _fail(str(error))
            raise


def _fail(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)
