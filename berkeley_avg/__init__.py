"""Turn weather-station records into a temperature history.

The names here are the public interface, with those of `sampling` and `synthetic`. Each is imported
on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from berkeley_avg.comparison.comparing import compare
    from berkeley_avg.kriging.correlation import Correlation
    from berkeley_avg.kriging.correlation_fit import fit_correlation
    from berkeley_avg.network import Network
    from berkeley_avg.output.run_folder import load
    from berkeley_avg.pipeline import reconstruct
    from berkeley_avg.reading import read
    from berkeley_avg.reference import read_reference
    from berkeley_avg.result import Result
    from data_prep.errors import InputError

__version__ = "0.1.0"

__all__ = [
    "Correlation",
    "InputError",
    "Network",
    "Result",
    "compare",
    "fit_correlation",
    "load",
    "read",
    "read_reference",
    "reconstruct",
]

_HOMES = {
    "Correlation": "berkeley_avg.kriging.correlation",
    "InputError": "data_prep.errors",
    "Network": "berkeley_avg.network",
    "Result": "berkeley_avg.result",
    "compare": "berkeley_avg.comparison.comparing",
    "fit_correlation": "berkeley_avg.kriging.correlation_fit",
    "load": "berkeley_avg.output.run_folder",
    "read": "berkeley_avg.reading",
    "read_reference": "berkeley_avg.reference",
    "reconstruct": "berkeley_avg.pipeline",
}


def __getattr__(name: str) -> Any:
    if name in ("sampling", "synthetic"):
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__", "sampling", "synthetic"]
