"""The verdict on a fit, with its reasons."""

import textwrap
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model.results.display import Plotted
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec

DIFFERENT_REGRESSIONS = "different regressions"
COVARIATE_GROUPS = "covariate groups"
ONE_REGRESSION = "one regression"
UNCLEAR = "unclear"
VERDICTS = (DIFFERENT_REGRESSIONS, COVARIATE_GROUPS, ONE_REGRESSION, UNCLEAR)


class Remedy(NamedTuple):
    """A model to fit in place of the present one."""

    label: str
    spec: Spec

    def to_dict(self) -> dict[str, Any]:
        return {"label": self.label, "spec": self.spec.to_dict()}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Remedy":
        return cls(str(stored["label"]), Spec.from_dict(stored["spec"]))


class Check(NamedTuple):
    """One model of the responses given the covariates."""

    model: str
    regressions: int
    n_params: int
    loglik: float
    bic: float


@dataclass(frozen=True)
class Curve:
    """One response along one covariate, with the others at their medians, in the data's units."""

    response: str
    covariate: str
    x: list[float]
    middle: list[float]  # of the best single regression, with the range that holds 90 % of its rows
    low: list[float]
    high: list[float]
    lines: list[list[float]]  # of each of the fit's clusters


@dataclass(frozen=True)
class Assessment(Plotted):
    """Whether a fit's rows hold different regressions. docs/verdict.md explains the attributes."""

    verdict: str
    headline: str
    reasons: list[str]
    limits: list[str]
    k: int
    supports_fit: bool
    lead: float | None
    n_rows: int
    rival: str
    differing: dict[str, list[str]]
    remedies: list[Remedy]
    curves: list[Curve] = field(repr=False)
    _checks: list[Check] = field(repr=False)
    _fit: Fit | None = field(default=None, repr=False, compare=False)  # whose rows a plot draws; never stored

    def __repr__(self) -> str:
        return f"<Assessment: {self.verdict}>"

    def about(self, fit: Fit) -> "Assessment":
        """Internal. The same verdict, knowing its fit."""
        return replace(self, _fit=fit)

    @property
    def checks(self) -> pd.DataFrame:
        """A row a model, with `delta` its BIC less the best. The single regressions come first."""
        table = pd.DataFrame(self._checks, columns=list(Check._fields))
        return table.assign(delta=table["bic"] - table["bic"].min())

    def paragraph(self) -> str:
        """The verdict and its reasons."""
        return " ".join([f"Verdict: {self.verdict}.", self.headline, *self.reasons])

    def summary(self) -> str:
        """The verdict with its reasons, the checks, what to try and the limits."""
        parts = [textwrap.fill(self.paragraph(), 100)]
        if self._checks:
            table = self.checks.drop(columns="loglik")
            width = max(map(len, table["model"]))
            table = table.rename(columns={"model": (first := "model".ljust(width))})
            formats = {first: lambda text: text.ljust(width)}
            parts.append(table.to_string(formatters=formats, float_format="{:.1f}".format, index=False))
        if self.remedies:
            parts.append("\n".join(["To try:", *(f"  {describe_remedy(remedy)}" for remedy in self.remedies)]))
        return "\n\n".join([*parts, textwrap.fill(" ".join(self.limits), 100)])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON."""
        stored = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        return stored | {
            "remedies": [remedy.to_dict() for remedy in self.remedies],
            "curves": [asdict(curve) for curve in self.curves],
            "checks": [check._asdict() for check in self._checks],
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Assessment":
        try:
            values = dict(stored)
            values["_checks"] = [Check(**check) for check in values.pop("checks")]
            values["remedies"] = [Remedy.from_dict(remedy) for remedy in values["remedies"]]
            values["curves"] = [Curve(**curve) for curve in values["curves"]]
            VERDICTS.index(values["verdict"])
            return cls(**values)
        except (KeyError, TypeError, ValueError) as error:
            raise SucncwError("The stored verdict is damaged. Assess the fit again.") from error


def check_assessment(given: object) -> None:
    if not isinstance(given, Assessment | None):
        raise SucncwError("assessment must be the result of sucncw.assess(fit). Leave it out to have it worked out.")


def describe_remedy(remedy: Remedy) -> str:
    spec = remedy.spec
    return f"{remedy.label}: {'; '.join(spec.formulas)}, K = {spec.k}, {spec.covariates} covariates"
