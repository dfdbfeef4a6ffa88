"""Robust regression clustering. The names in `__all__` are the public interface; the rest is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sucncw.errors import SucncwError

if TYPE_CHECKING:
    from sucncw.analysis.simulation import simulate
    from sucncw.data.examples import example
    from sucncw.data.reading.reader import read_table
    from sucncw.model.fitting import fit
    from sucncw.model.result import Fit

__version__ = "0.1.0"

__all__ = [
    "Fit",
    "SucncwError",
    "example",
    "fit",
    "read_table",
    "simulate",
]

# Imported on first use, so that the launcher and `--help` need not wait for pandas and numba.
_HOMES = {
    "Fit": "model.result",
    "example": "data.examples",
    "fit": "model.fitting",
    "read_table": "data.reading.reader",
    "simulate": "analysis.simulation",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sucncw' has no attribute {name!r}")
    return getattr(import_module(f"sucncw.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
