"""Robust regression clustering. The names in `__all__` are the public interface; the rest is internal."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sucncw.errors import SucncwError

if TYPE_CHECKING:
    from sucncw.analysis.decomposition import sum_of_squares
    from sucncw.analysis.diagnostics import diagnose
    from sucncw.analysis.factors import discriminant_factors
    from sucncw.analysis.inference.methods import infer, uncertainty
    from sucncw.analysis.inference.result import Uncertainty
    from sucncw.analysis.monitoring.monitor import monitor
    from sucncw.analysis.monitoring.result import Monitoring
    from sucncw.analysis.search.api import compare_classes, search, select_regressors
    from sucncw.analysis.search.classes import ClassComparison
    from sucncw.analysis.search.result import Search
    from sucncw.analysis.simulation import simulate
    from sucncw.data.examples import example
    from sucncw.data.reading.reader import read_table
    from sucncw.export.report import report
    from sucncw.model.fitting import fit
    from sucncw.model.result import Fit
    from sucncw.model.storing import load

__version__ = "0.1.0"

__all__ = [
    "ClassComparison",
    "Fit",
    "Monitoring",
    "Search",
    "SucncwError",
    "Uncertainty",
    "compare_classes",
    "diagnose",
    "discriminant_factors",
    "example",
    "fit",
    "infer",
    "load",
    "monitor",
    "read_table",
    "report",
    "search",
    "select_regressors",
    "simulate",
    "sum_of_squares",
    "uncertainty",
]

# Imported on first use, so that the launcher and `--help` need not wait for pandas and numba.
_HOMES = {
    "ClassComparison": "analysis.search.classes",
    "Fit": "model.result",
    "Monitoring": "analysis.monitoring.result",
    "Search": "analysis.search.result",
    "Uncertainty": "analysis.inference.result",
    "compare_classes": "analysis.search.api",
    "diagnose": "analysis.diagnostics",
    "discriminant_factors": "analysis.factors",
    "example": "data.examples",
    "fit": "model.fitting",
    "infer": "analysis.inference.methods",
    "load": "model.storing",
    "monitor": "analysis.monitoring.monitor",
    "read_table": "data.reading.reader",
    "report": "export.report",
    "search": "analysis.search.api",
    "select_regressors": "analysis.search.api",
    "simulate": "analysis.simulation",
    "sum_of_squares": "analysis.decomposition",
    "uncertainty": "analysis.inference.methods",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'sucncw' has no attribute {name!r}")
    return getattr(import_module(f"sucncw.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
