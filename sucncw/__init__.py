"""Robust regression clustering. The public interface is `__all__` and `ClusterwiseRegressor`."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from sucncw.errors import SucncwError

if TYPE_CHECKING:
    from sucncw.estimator import ClusterwiseRegressor as ClusterwiseRegressor
    from sucncw.evidence.decomposition import sum_of_squares
    from sucncw.evidence.diagnostics import diagnose
    from sucncw.evidence.factors import discriminant_factors
    from sucncw.evidence.inference.methods import infer, uncertainty
    from sucncw.evidence.inference.result import Uncertainty
    from sucncw.evidence.support.ratio import RatioTest, ratio_test
    from sucncw.evidence.support.separation import separation
    from sucncw.evidence.support.stability import Stability, stability
    from sucncw.export.report import report
    from sucncw.files.reading.reader import read_table
    from sucncw.model.fitting import fit
    from sucncw.model.results.fit import Fit
    from sucncw.model.storage.saved_fit import load
    from sucncw.selection.monitoring.monitor import monitor
    from sucncw.selection.monitoring.result import Monitoring
    from sucncw.selection.recommendation.api import recommend
    from sucncw.selection.recommendation.result import Recommendation
    from sucncw.selection.search.api import compare_classes, search, select_regressors
    from sucncw.selection.search.classes import ClassComparison
    from sucncw.selection.search.result import Search
    from sucncw.teaching.examples import example
    from sucncw.teaching.simulation import simulate
    from sucncw.verdict.api import assess
    from sucncw.verdict.differences import differences
    from sucncw.verdict.result import Assessment

__version__ = "0.1.0"

__all__ = [
    "Assessment",
    "ClassComparison",
    "Fit",
    "Monitoring",
    "RatioTest",
    "Recommendation",
    "Search",
    "Stability",
    "SucncwError",
    "Uncertainty",
    "assess",
    "compare_classes",
    "diagnose",
    "differences",
    "discriminant_factors",
    "example",
    "fit",
    "infer",
    "load",
    "monitor",
    "ratio_test",
    "read_table",
    "recommend",
    "report",
    "search",
    "select_regressors",
    "separation",
    "simulate",
    "stability",
    "sum_of_squares",
    "uncertainty",
]

# Imported on first use, so that the launcher and `--help` need not wait for pandas and numba.
_HOMES = {
    "Assessment": "verdict.result",
    "ClassComparison": "selection.search.classes",
    "Fit": "model.results.fit",
    "Monitoring": "selection.monitoring.result",
    "RatioTest": "evidence.support.ratio",
    "Recommendation": "selection.recommendation.result",
    "Search": "selection.search.result",
    "Stability": "evidence.support.stability",
    "Uncertainty": "evidence.inference.result",
    "assess": "verdict.api",
    "compare_classes": "selection.search.api",
    "diagnose": "evidence.diagnostics",
    "differences": "verdict.differences",
    "discriminant_factors": "evidence.factors",
    "example": "teaching.examples",
    "fit": "model.fitting",
    "infer": "evidence.inference.methods",
    "load": "model.storage.saved_fit",
    "monitor": "selection.monitoring.monitor",
    "ratio_test": "evidence.support.ratio",
    "read_table": "files.reading.reader",
    "recommend": "selection.recommendation.api",
    "report": "export.report",
    "search": "selection.search.api",
    "select_regressors": "selection.search.api",
    "separation": "evidence.support.separation",
    "simulate": "teaching.simulation",
    "stability": "evidence.support.stability",
    "sum_of_squares": "evidence.decomposition",
    "uncertainty": "evidence.inference.methods",
}


def __getattr__(name: str) -> Any:
    if name == "ClusterwiseRegressor":  # Not in `__all__`, so that `from sucncw import *` needs no extra.
        if not find_spec("sklearn"):
            raise ImportError(
                "ClusterwiseRegressor needs scikit-learn. Install sucncw with its extra: sucncw[sklearn]."
            )
        return import_module("sucncw.estimator").ClusterwiseRegressor
    if name not in _HOMES:
        raise AttributeError(f"module 'sucncw' has no attribute {name!r}")
    return getattr(import_module(f"sucncw.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    names = [*__all__, "__version__"]
    if find_spec("sklearn"):
        names.append("ClusterwiseRegressor")
    return names
