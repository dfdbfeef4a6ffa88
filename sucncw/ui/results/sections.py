"""What the Results page holds, and in which order."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sucncw.model.results.fit import Fit

# Tab, then view, then the parts of that view as "module:function" under sucncw.ui.results. A part takes the
# fit and draws itself. Only the open view is imported and run, and a tab with one view shows no switch.
SECTIONS: dict[str, dict[str, list[str]]] = {
    "Clusters": {
        "Overview": [
            "study:trajectories",
            "study:membership",
            "overview:matrix",
            "overview:counts",
        ],
        "Profiles": [
            "profiles:against_column",
            "profiles:along_rows",
        ],
        "Parameters": [
            "parameters:render",
        ],
    },
    "Verdict": {
        "Checks": [
            "verdict:render",
        ],
        "Tests and stability": [
            "support:tests",
            "support:stable",
            "support:separated",
        ],
    },
    "Regressions": {
        "Lines and coefficients": [
            "regressions:lines",
            "regressions:coefficients",
        ],
        "Intervals and tests": [
            "inference:render",
        ],
    },
    "Atypical rows": {
        "Atypical rows": [
            "atypical:outliers",
            "factors:reasons",
            "atypical:listing",
            "atypical:residuals",
        ],
    },
    "Diagnostics": {
        "Normality": [
            "diagnostics:normality",
            "diagnostics:qq",
        ],
        "Explained variation": [
            "diagnostics:r_squared",
            "factors:decomposition",
        ],
        "Assignment": [
            "diagnostics:uncertainty",
            "factors:assignment",
        ],
        "Convergence": [
            "diagnostics:convergence",
        ],
    },
    "Predict": {
        "Predict": [
            "prediction:render",
        ],
    },
    "Export": {
        "Export": [
            "export:render",
        ],
    },
}
_ELLIPTICAL_ONLY = (
    "support:tests",
    "support:stable",
    "inference:render",
    "atypical:outliers",
    "diagnostics:normality",
    "diagnostics:qq",
)


def is_wanted(part: str, fit: "Fit") -> bool:
    """The parts of a study design appear only with their option. Those of the engine appear only for its fits."""
    if part in _ELLIPTICAL_ONLY:
        return fit.core.elliptical is not None
    needs = {"study:trajectories": fit.spec.group is not None, "study:membership": fit.k > 1 and fit.spec.membership}
    return bool(needs.get(part, True))


def load(part: str) -> Callable[["Fit"], None]:
    module, function = part.split(":")
    return getattr(import_module(f"sucncw.ui.results.{module}"), function)
