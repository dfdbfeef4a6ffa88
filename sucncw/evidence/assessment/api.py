"""From a fit to its verdict."""

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.evidence.assessment import wording
from sucncw.evidence.assessment.causes import better_equations, find_causes
from sucncw.evidence.assessment.checks import describe_rival, find_checks
from sucncw.evidence.assessment.contest import Contest
from sucncw.evidence.assessment.curves import find_curves
from sucncw.evidence.assessment.distinct import Regressions
from sucncw.evidence.assessment.gaps import has_gap
from sucncw.evidence.assessment.normality import covariate_faults
from sucncw.evidence.assessment.result import Assessment, Remedy
from sucncw.evidence.assessment.rows import Rows
from sucncw.model.design import prepare
from sucncw.model.fitted import Fitted
from sucncw.model.result import Fit, require_fit
from sucncw.model.spec import Spec
from sucncw.model.words import counted, listed
from sucncw.parallel.progress import Progress, reporting

SAME_CLUSTERS = 0.55  # Jaccard. Halves that are unrelated have a third.


def assess(fit: Fit, *, progress: Progress = False) -> Assessment:
    """Say whether a fit's rows hold different regressions, or one regression that only looks like several.

    Mixtures are set against the strongest single regressions, on the responses given the covariates. The verdict
    is about the rows and the equations, so a fit with one cluster gets one too. `supports_fit` says whether this
    fit's own clusters are the ones that the verdict finds.

    Args:
        progress: True for a bar in the terminal, or a function of a fraction and a text.
    """
    require_fit(fit, "A verdict")
    with reporting(progress) as report:
        found = conclude(Contest(Rows(fit.core.design, fit.spec), fit.core, report), fit.core)
        report(1.0, "Done")
    return found.about(fit)


def conclude(contest: Contest, fit: Fitted) -> Assessment:
    """The verdict on one fit of the contest's rows."""
    spec, k = fit.spec, len(contest.members)
    mixture, kinds = contest.regressions, contest.kinds if contest.winner is contest.kinds else None
    supported = spec.k == k and (k == 1 or contest.agreement(fit) >= SAME_CLUSTERS)
    causes = find_causes(mixture.model if mixture else contest.single, _scale_gains(contest, mixture), fit)
    causes = [] if kinds else causes  # What one regression needs to imitate kinds is no fault of the equations.
    misfits = covariate_faults(contest.rows, contest.members)
    covariates = "random" if contest.follows_groups else "fixed" if misfits else spec.covariates
    base = spec.replace(k=k, covariates=covariates) if not supported else spec
    if not supported and misfits and covariates == "fixed" and contest.shares_change:
        base = with_changing_shares(base, fit.table)
    if not supported and base == spec:
        base = spec.replace(covariates="fixed" if fit.design.p else "random")
    remedies = better_equations(causes, base, fit)
    if base != spec and (base.covariates == spec.covariates or contest.rows.covariates) and _can_fit(base, fit.table):
        remedies.insert(len(remedies) * (k == 1), Remedy(_name_change(spec, base), base))
    if contest.verdict == "unclear" and contest.mixture is not None and spec.k != contest.mixture.k:
        other = base.replace(k=contest.mixture.k)
        remedies.append(Remedy(_name_change(spec, other), other))
    if spec.k > k and misfits and fit.design.p and not contest.follows_groups:
        remedies.append(Remedy("Hold the covariates fixed", spec.replace(covariates="fixed")))
    return Assessment(
        verdict=contest.verdict,
        headline=wording.headline(contest, fit, supported),
        reasons=wording.reasons(contest, causes, misfits if fit.design.p else [], fit, supported),
        limits=wording.limits(contest),
        k=k,
        supports_fit=supported,
        lead=contest.lead if contest.mixture and not kinds else None,
        n_rows=contest.rows.n,
        rival=describe_rival(contest),
        differing=wording.differing(mixture) if mixture else kinds.differing if kinds else {},
        remedies=remedies,
        curves=find_curves(contest.singles, fit),
        _checks=find_checks(contest),
    )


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


def _scale_gains(contest: Contest, mixture: Regressions | None) -> list[float]:
    if mixture is None:
        return [single.by_scale[0].bic - single.best.bic for single in contest.singles]
    models = [entry.model for entry in contest.entries]
    return [
        min((model.bic for model in models if model.scales[m] is response.plain), default=np.inf) - mixture.model.bic
        for m, response in enumerate(contest.rows.responses)
    ]


def _name_change(spec: Spec, other: Spec) -> str:
    if other.k == 1:
        return "Fit one regression"
    if other.membership != spec.membership:
        return f"Fit {counted(other.k, 'cluster')} whose shares change with the fixed covariates"
    if other.k == spec.k:
        return "Hold the covariates fixed" if other.covariates == "fixed" else "Model the covariates"
    return f"Fit {counted(other.k, 'cluster')}" + f" with {other.covariates} covariates" * (
        other.covariates != spec.covariates
    )


def why_fixed(table: pd.DataFrame, spec: Spec) -> str | None:
    """A sentence on why a model's covariates are better held fixed, or None if they are near enough to normal.

    Covariates that form separate groups are worth modelling whatever their shape. Nothing is fitted here.
    """
    spec = spec.replace(k=1, covariates="fixed", missing="drop", membership=[], group=None)
    rows = Rows(prepare(table, spec), spec)
    found = covariate_faults(rows, np.ones((1, rows.n)))
    if not found or has_gap(rows):
        return None
    return (
        f"The covariates are far from normal: {listed(found[:3])}. Modelling them would make clusters of their shape."
    )
