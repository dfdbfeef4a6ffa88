"""Choosing a method, running it, and saying what its figures can bear."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.evidence.inference.bootstrap import Draw, Resampler, covariance_of, resample
from sucncw.evidence.inference.coordinates import Readout, rest_on_one_row
from sucncw.evidence.inference.freedom import find_correction
from sucncw.evidence.inference.information import NotRegular, coefficient_covariance, curvature_methods
from sucncw.evidence.inference.membership import find_odds
from sucncw.evidence.inference.reliability import Doubt, about_curvature, about_fit, name_clusters
from sucncw.evidence.inference.result import LEVEL, METHODS, Uncertainty, check_level
from sucncw.files.reading.report import listed
from sucncw.model.results.fit import Fit, require_fit
from sucncw.model.specification.spec import one_of, whole_number
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Progress, reporting

REPLICATES = 500
FEWEST_REPLICATES = 20
CONDITIONAL = (
    "All of this is conditional on the chosen model: K, the regressors and the structures are taken as given."
    " If they were chosen from these data, the intervals are too narrow and the p-values too small."
)

_FEW_FAILURES = 0.05


class MostlyFailed(SucncwError):
    """Too few replicates gave a fit."""


def infer(
    fit: Fit,
    method: str | None = None,
    *,
    level: float = LEVEL,
    replicates: int = REPLICATES,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> pd.DataFrame:
    """`fit.coef` with std_error, ci_low, ci_high, p_value and unreliable, conditional on the chosen model.

    `level` is that of the intervals; the other arguments are those of `uncertainty`. The table's `attrs` hold
    the method, the count of failed replicates and the notes.
    """
    check_level(level)
    result = uncertainty(
        fit, method, replicates=replicates, seed=seed, workers=workers, scheduler=scheduler, progress=progress
    )
    return result.coef(level)


def uncertainty(
    fit: Fit,
    method: str | None = None,
    *,
    replicates: int = REPLICATES,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Uncertainty:
    """The uncertainty of a fit's coefficients: `.coef()` gives intervals, and `.equality()` compares clusters.

    Args:
        method: "information" or "sandwich", which need the structure VVV and no trimming or bound, or
            "bootstrap". By default the information where it applies and is reliable, and otherwise the bootstrap.
            With groups or sampling weights, the sandwich takes the information's place.
        replicates: the number of bootstrap resamples.
        seed: of the resamples; by default the fit's.
        workers, scheduler: the cores, or the dask cluster, for the bootstrap. The result does not depend on them.
        progress: True or False for a bar, or a function of a fraction and a text.
    """
    require_fit(fit, "Inference")
    fit.core.require_elliptical("Inference")
    method = None if method is None else one_of(method, "method", METHODS)
    replicates, seed = check_resampling(fit, replicates, seed)
    analytic = None
    if method != "bootstrap":
        try:
            analytic = by_curvature(fit, method or curvature_methods(fit)[0], progress or False)
            if method is not None or not analytic.unreliable:
                return analytic
        except NotRegular:
            if method is not None:
                raise
    try:
        return by_bootstrap(fit, replicates, seed, Executor(workers, scheduler), progress)
    except MostlyFailed:
        if analytic is None:
            raise
        return analytic


def check_resampling(fit: Fit, replicates: int, seed: int | None) -> tuple[int, int]:
    return (
        whole_number(replicates, "replicates", FEWEST_REPLICATES, limits.MAX_REPLICATES),
        fit.spec.seed if seed is None else whole_number(seed, "seed", 0, 2**64 - 1),
    )


def by_curvature(fit: Fit, method: str, progress: Progress = False) -> Uncertainty:
    if method not in curvature_methods(fit):
        raise SucncwError(
            "The observed information cannot be combined with weights: it would take them for counts."
            " Use the sandwich or the bootstrap."
        )
    with reporting(progress) as report:
        covariances, held = coefficient_covariance(fit, report)
    doubts = list(about_curvature(fit, np.einsum("gkk->kg", covariances["information"][: _listed(fit)])))
    covariance, notes = covariances[method], []
    if method == "information" and fit.spec.group is not None:
        notes.append("The information takes a group's rows as independent within its cluster. The sandwich does not.")
    if held:
        notes.append(f"In {name_clusters(held)} {fit.spec.family.words.boundary}. Those parameters are held fixed.")
    if method == "sandwich":
        _withhold_lone(fit, covariance, notes)
    return _conclude(fit, method, covariance, doubts, notes)


def by_bootstrap(
    fit: Fit,
    replicates: int,
    seed: int,
    executor: Executor,
    progress: Progress,
    draws: dict[int, Draw] | None = None,
    checkpoint: Callable[[], None] = lambda: None,
) -> Uncertainty:
    """`draws` holds the replicates of an earlier run, if any, and receives the new ones."""
    draws = {} if draws is None else draws
    with reporting(progress) as report, executor:
        resample(Resampler.of(fit, seed), replicates, draws, executor, report, checkpoint)
    sound = np.array([draws[i] for i in range(replicates) if draws[i] is not None])
    failed = replicates - len(sound)
    cause = f"{failed:,} of {replicates:,} bootstrap replicates failed because a cluster emptied or collapsed"
    if 2 * failed > replicates:
        raise MostlyFailed(
            f"{cause}, so the rest cannot be trusted. A cluster rests on too few distinct rows: try fewer clusters,"
            " or let the clusters share their covariances with the structure EEE for both X and the errors."
        )
    doubt = Doubt(np.ones(fit.k, bool), f"{cause}. They describe only the others, and are probably too narrow.")
    doubts = [doubt] if failed > _FEW_FAILURES * replicates else []
    covariance = covariance_of(sound)
    notes: list[str] = []
    _withhold_lone(fit, covariance, notes)
    rare = 2 * np.isnan(sound).sum(axis=0) > len(sound)
    _withhold(fit, covariance, rare, notes, "most replicates could not estimate")
    return _conclude(fit, "bootstrap", covariance, doubts, notes, replicates=replicates, failed=failed, seed=seed)


def _conclude(
    fit: Fit, method: str, covariance: np.ndarray, doubts: list[Doubt], notes: list[str], **resampling: int
) -> Uncertainty:
    """Correct for the size of the sample, and put the gravest notes first."""
    doubts = [*about_fit(fit), *doubts]
    notes = [CONDITIONAL, *(doubt.note for doubt in doubts), *notes]
    if fit.coef["estimate"].isna().any():
        notes.append("A coefficient that its cluster cannot estimate has no interval, and takes no part in the tests.")
    if fit.spec.group is not None and method != "information":
        notes.append(f"The groups of '{fit.spec.group}' are the independent units; their rows may be correlated.")
    errors, correlations = _errors_and_correlations(fit, covariance[: _listed(fit)])
    odds = find_odds(fit, covariance[_listed(fit) :])
    factors, freedom = find_correction(fit, method)
    marked = np.any([np.zeros(fit.k, bool), *(doubt.clusters for doubt in doubts)], axis=0)
    errors *= np.sqrt(factors)
    return Uncertainty(
        fit.coef, errors, correlations, method, notes, freedom, marked, odds, **resampling, _names=fit.core.names
    )


def _listed(fit: Fit) -> int:
    """The number of one cluster's coefficients. In a covariance, any log odds of membership follow them."""
    return len(fit.core.coef_positions[0]) // fit.k


def _withhold_lone(fit: Fit, covariance: np.ndarray, notes: list[str]) -> None:
    _withhold(
        fit,
        covariance,
        rest_on_one_row(fit),
        notes,
        f"rests on a single {'row' if fit.spec.group is None else 'group'}",
    )


def _withhold(fit: Fit, covariance: np.ndarray, unsure: np.ndarray, notes: list[str], why: str) -> None:
    """Blank the variances of the coefficients marked in `unsure` (K, G), and say which they are."""
    unsure = unsure[:, : _listed(fit)]
    has_error = np.einsum("gkk->kg", covariance[: _listed(fit)]) > 0
    named = fit.coef[(unsure & has_error).ravel()].dropna()
    clusters, places = np.nonzero(unsure)
    covariance[places, clusters, clusters] = np.nan
    if len(named):
        names = [f"'{row.term}' for '{row.response}' in cluster {row.cluster}" for row in named.itertuples()]
        notes.append(f"This method gives no standard error for a coefficient that {why}: {listed(names)}.")


def _errors_and_correlations(fit: Fit, covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    variances = np.einsum("gkk->gk", covariance)
    known = (variances > 0) & fit.coef["estimate"].notna().to_numpy().reshape(fit.k, -1).T
    spreads = np.sqrt(np.where(known, variances, np.nan))
    correlations = np.nan_to_num(covariance / spreads[:, :, None] / spreads[:, None, :])
    return spreads.T * Readout.of(fit).units, correlations
