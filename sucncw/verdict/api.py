"""From a fit to its verdict."""

import math

import numpy as np
import pandas as pd

from sucncw.model.data.design import prepare
from sucncw.model.results.fit import Fit, require_fit
from sucncw.model.results.fitted import Fitted
from sucncw.model.specification.spec import Spec
from sucncw.model.words import listed
from sucncw.parallel.progress import Progress, reporting
from sucncw.verdict import wording
from sucncw.verdict.causes import Cause, find_causes
from sucncw.verdict.checks import describe_rival, find_checks
from sucncw.verdict.comparison import Comparison
from sucncw.verdict.curves import find_curves
from sucncw.verdict.differing import differing
from sucncw.verdict.distinct import Regressions
from sucncw.verdict.gaps import has_gap
from sucncw.verdict.latent_classes import LatentClasses
from sucncw.verdict.normality import covariate_faults
from sucncw.verdict.remedies import find_remedies
from sucncw.verdict.result import Assessment
from sucncw.verdict.rows import choose_rows

SAME_CLUSTERS = 0.55  # the Jaccard index from which a fit has found a cluster. Unrelated halves have a third.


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
        found = conclude(Comparison(fit.core.design, fit.spec, fit.core, report), fit.core)
        report(1.0, "Done")
    return found.about(fit)


def conclude(comparison: Comparison, fit: Fitted) -> Assessment:
    """The verdict on one fit of the rows that were compared."""
    winner, k = comparison.winner, len(comparison.members)
    supported = fit.spec.k == k and (k == 1 or comparison.agreement(fit) >= SAME_CLUSTERS)
    causes, faults = _causes(comparison, fit), covariate_faults(comparison.rows, comparison.members)
    has_lead = comparison.mixture is not None and not isinstance(winner, LatentClasses)
    return Assessment(
        verdict=comparison.verdict,
        headline=wording.headline(comparison, fit, supported),
        reasons=wording.reasons(comparison, causes, faults if fit.design.p else [], fit, supported),
        limits=wording.limits(comparison),
        k=k,
        supports_fit=supported,
        lead=comparison.lead if has_lead else None,
        n_rows=comparison.rows.n,
        rival=describe_rival(comparison),
        differing=_differing(winner),
        remedies=find_remedies(comparison, fit, causes, not faults, supported),
        curves=find_curves(comparison.singles, fit),
        _checks=find_checks(comparison),
    )


def _differing(winner: Regressions | LatentClasses | None) -> dict[str, list[str]]:
    if winner is None:
        return {}
    return winner.differing if isinstance(winner, LatentClasses) else differing(winner)


def _causes(comparison: Comparison, fit: Fitted) -> list[Cause]:
    """Those of the winning mixture, or else of the best single regression.

    A scale's gain is its lead in BIC over the best model with that response on its default scale.
    """
    winner = comparison.winner
    if isinstance(winner, LatentClasses):  # What one regression needs to imitate classes is no fault of the equations.
        return []
    if winner is None:
        gains = [single.by_scale[0].bic - single.best.bic for single in comparison.singles]
        return find_causes(comparison.single, gains, fit)
    gains = [
        min((one.bic for one in comparison.fitted if one.model.scales[m].is_default), default=math.inf) - winner.bic
        for m in range(len(comparison.rows.responses))
    ]
    return find_causes(winner.model, gains, fit)


def why_fixed(table: pd.DataFrame, spec: Spec) -> str | None:
    """A sentence on why a model's covariates are better held fixed, or None if they are near enough to normal.

    Covariates that form separate groups are worth modelling whatever their shape. Nothing is fitted here.
    """
    spec = spec.replace(k=1, covariates="fixed", missing="drop", membership=[], group=None)
    rng = np.random.default_rng(spec.seed)
    rows = choose_rows(prepare(table, spec), spec, rng)
    found = covariate_faults(rows, np.ones((1, rows.n)))
    if not found or has_gap(rows, rng):
        return None
    return (
        f"The covariates are far from normal: {listed(found[:3])}. Modelling them would make clusters of their shape."
    )
