"""The command line: parses, calls the library, prints.

Modules here import the numerical libraries inside their functions, so that help comes at once.
"""

import sys
from importlib import import_module
from pkgutil import iter_modules

import typer

from berkeley_avg.cli import commands
from data_prep.errors import InputError


def application() -> typer.Typer:
    """All the commands."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback(help="Turn weather-station records into a temperature history.")(lambda: None)
    for module in iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    try:
        application()(arguments, prog_name="berkeley-avg")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
