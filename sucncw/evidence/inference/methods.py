"""Choosing a method, running it, and saying what its figures can bear."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.evidence.inference.bootstrap import Draw, Resampler, covariance_of, resample
from sucncw.evidence.inference.coordinates import Readout, rest_on_one_row
from sucncw.evidence.inference.information import NotRegular, coefficient_covariance
from sucncw.evidence.inference.result import LEVEL, METHODS, Uncertainty, check_level
from sucncw.files.reading.report import listed
from sucncw.model.result import Fit, require_fit
from sucncw.model.spec import one_of, whole_number
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Progress, reporting

REPLICATES = 500
FEWEST_REPLICATES = 20
CONDITIONAL = (
    "All of this is conditional on the chosen model: K, the regressors and the structures are taken as given."
    " If they were chosen from these data, the intervals are too narrow and the p-values too small."
)

_FEW_FAILURES = 0.05
_FEWEST_ROWS = 10  # a coefficient, below which large-sample intervals run clearly short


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
    """`fit.coef` with std_error, ci_low, ci_high and p_value, conditional on the chosen model.

    `level` is that of the intervals; the other arguments are those of `uncertainty`. The table's `attrs` hold
    the method, the count of failed replicates and the notes.
    """
    check_level(level)
    found = uncertainty(
        fit, method, replicates=replicates, seed=seed, workers=workers, scheduler=scheduler, progress=progress
    )
    return found.coef(level)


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
            "bootstrap". By default the information where it applies, and otherwise the bootstrap.
        replicates: the number of bootstrap resamples.
        seed: of the resamples; by default the fit's.
        workers, scheduler: the cores, or the dask cluster, for the bootstrap. The result does not depend on them.
        progress: True or False for a bar, or a function of a fraction and a text.
    """
    require_fit(fit, "Inference")
    method = None if method is None else one_of(method, "method", METHODS)
    replicates, seed = check_resampling(fit, replicates, seed)
    if method != "bootstrap":
        try:
            return by_curvature(fit, method or "information", progress or False)
        except NotRegular:
            if method is not None:
                raise
    return by_bootstrap(fit, replicates, seed, Executor(workers, scheduler), progress)


def check_resampling(fit: Fit, replicates: int, seed: int | None) -> tuple[int, int]:
    return (
        whole_number(replicates, "replicates", FEWEST_REPLICATES, limits.MAX_REPLICATES),
        fit.spec.seed if seed is None else whole_number(seed, "seed", 0, 2**64 - 1),
    )


def by_curvature(fit: Fit, method: str, progress: Progress = False) -> Uncertainty:
    with reporting(progress) as report:
        covariance, held = coefficient_covariance(fit, method == "sandwich", report)
    notes = list(_on_fit(fit, "Check them with the bootstrap."))
    if held:
        notes.append(
            f"In {_clusters(held)} a typical share or an inflation lies on or near its boundary, as it does without"
            " contamination. Those parameters are held fixed."
        )
    if method == "sandwich":
        _withhold_lone(fit, covariance, notes)
    return Uncertainty(fit.coef, *_errors_and_correlations(fit, covariance), method, notes)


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
    failed, notes = replicates - len(sound), list(_on_fit(fit, "Read them as a rough guide."))
    cause = f"{failed:,} of {replicates:,} bootstrap replicates failed because a cluster emptied or collapsed"
    if 2 * failed > replicates:
        raise SucncwError(
            f"{cause}, so the rest cannot be trusted. A cluster rests on too few distinct rows: try fewer clusters,"
            " a shared structure such as EEE, or a bound such as c_y = 100."
        )
    if failed > _FEW_FAILURES * replicates:
        notes.append(f"{cause}. The intervals describe only the others, and are probably too narrow.")
    covariance = covariance_of(sound)
    _withhold_lone(fit, covariance, notes)
    rare = 2 * np.isnan(sound).sum(axis=0) > len(sound)
    _withhold(fit, covariance, rare, notes, "most replicates could not estimate")
    errors, correlations = _errors_and_correlations(fit, covariance)
    return Uncertainty(fit.coef, errors, correlations, "bootstrap", notes, replicates, failed, seed)


def _on_fit(fit: Fit, if_small: str) -> Iterator[str]:
    yield CONDITIONAL
    if not fit.converged:
        yield "The fit had not converged, so its estimates are not at the maximum that these figures assume."
    rows = fit.core.parameters.weights * (fit.n_rows - fit.n_trimmed)
    small = np.flatnonzero(rows < _FEWEST_ROWS * fit.core.design.n_coefficients(fit.spec)) + 1
    if small.size:
        yield (
            f"In {_clusters(small.tolist())} there are fewer than {_FEWEST_ROWS} rows for each coefficient. The"
            f" intervals rest on large-sample theory, and may be far too narrow there. {if_small}"
        )
    if fit.coef["estimate"].isna().any():
        yield "A coefficient that its cluster cannot estimate has no interval, and takes no part in the tests."


def _clusters(numbers: list[int]) -> str:
    return f"cluster{'s' * (len(numbers) > 1)} {listed([str(number) for number in numbers], limits.MAX_CLUSTERS)}"


def _withhold_lone(fit: Fit, covariance: np.ndarray, notes: list[str]) -> None:
    _withhold(fit, covariance, rest_on_one_row(fit), notes, "rests on a single row")


def _withhold(fit: Fit, covariance: np.ndarray, unsure: np.ndarray, notes: list[str], why: str) -> None:
    """Blank the variances of the coefficients marked in `unsure` (K, G), and say which they are."""
    has_error = np.einsum("gkk->kg", covariance) > 0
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
