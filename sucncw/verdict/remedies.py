"""The models to try in place of a fit, given what the comparison found."""

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model.data.design import prepare
from sucncw.model.results.fitted import Fitted
from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted
from sucncw.verdict.causes import Cause, better_equations
from sucncw.verdict.comparison import Comparison
from sucncw.verdict.result import UNCLEAR, Remedy


def find_remedies(
    comparison: Comparison, fit: Fitted, causes: list[Cause], are_covariates_normal: bool, supported: bool
) -> list[Remedy]:
    """The supported clusters come first. Where there is one regression, better equations for it do."""
    spec, k = fit.spec, len(comparison.members)
    base = spec if supported else _supported_model(comparison, fit, are_covariates_normal)
    remedies = better_equations(causes, base, fit)
    is_another_model = base != spec and (base.covariates == spec.covariates or comparison.rows.covariates)
    if is_another_model and _can_fit(base, fit.table):
        remedies.insert(len(remedies) if k == 1 else 0, Remedy(_label(spec, base), base))
    if comparison.verdict == UNCLEAR and comparison.mixture is not None and spec.k != comparison.mixture.k:
        other = base.replace(k=comparison.mixture.k)
        remedies.append(Remedy(_label(spec, other), other))
    if spec.k > k and not are_covariates_normal and fit.design.p and not comparison.follows_groups:
        remedies.append(Remedy("Hold the covariates fixed", spec.replace(covariates="fixed")))
    return remedies


def _supported_model(comparison: Comparison, fit: Fitted, are_covariates_normal: bool) -> Spec:
    """The fit's model with the verdict's K, and with the treatment of the covariates that should find its clusters.

    If that is the very model which has missed them, the other treatment is all that is left to try.
    """
    spec = fit.spec.replace(k=len(comparison.members))
    if comparison.follows_groups:
        spec = spec.replace(covariates="random")
    elif not are_covariates_normal:
        spec = spec.replace(covariates="fixed")
        if comparison.shares_change:
            spec = with_changing_shares(spec, fit.table)
    if spec == fit.spec:
        return spec.replace(covariates="fixed" if fit.design.p else "random")
    return spec


def with_changing_shares(spec: Spec, table: pd.DataFrame) -> Spec:
    """With the model's columns as predictors of membership, where the table allows it. The clusters of fixed
    covariates can then differ in them, whatever their distribution.
    """
    wider = spec.replace(membership=[*spec.membership, *spec.columns])
    return wider if _can_fit(wider, table) else spec


def _can_fit(spec: Spec, table: pd.DataFrame) -> bool:
    try:
        prepare(table, spec)
    except SucncwError:
        return False
    return True


def _label(spec: Spec, other: Spec) -> str:
    clusters = counted(other.k, "cluster")
    if other.k == 1:
        return "Fit one regression"
    if other.membership != spec.membership:
        return f"Fit {clusters} whose shares change with the fixed covariates"
    if other.k == spec.k:
        return "Hold the covariates fixed" if other.covariates == "fixed" else "Model the covariates"
    if other.covariates != spec.covariates:
        return f"Fit {clusters} with {other.covariates} covariates"
    return f"Fit {clusters}"
