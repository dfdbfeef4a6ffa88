"""Fitting one model to a table."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.tables import AnyTable, as_table
from sucncw.model.backends.choice import backend_for
from sucncw.model.data.design import Design, prepare
from sucncw.model.estimation.estimate import Progress
from sucncw.model.estimation.failure import NoFit
from sucncw.model.results.fit import Fit
from sucncw.model.specification.equations import Equations, equations_on
from sucncw.model.specification.spec import Spec
from sucncw.model.storage.old_coding import with_old_coding

_TRIAL_STARTS = 30  # for finding out whether a remedy works


def fit(
    data: AnyTable,
    equations: Equations,
    k: int = Spec.k,
    *,
    covariates: str = Spec.covariates,
    errors: str = Spec.errors,
    cov_x: str = Spec.cov_x,
    cov_y: str = Spec.cov_y,
    x: Iterable[Any] | None = None,
    trim: float = Spec.trim,
    c_x: float | None = None,
    c_y: float | None = None,
    standardize: bool | None = None,
    categorical: Mapping[Any, Any] | Iterable[Any] | None = None,
    min_typical_share: float = Spec.min_typical_share,
    init: Iterable[Any] | None = None,
    starts: int | None = None,
    seed: int = Spec.seed,
    tol: float = Spec.tol,
    max_iter: int = Spec.max_iter,
    membership: Iterable[Any] | None = None,
    group: Any = None,
    weights: Any = None,
    counts: Any = None,
    common: Iterable[Any] | None = None,
    missing: str = Spec.missing,
    where: Mapping[Any, Any] | None = None,
    exclude: Iterable[int] | None = None,
) -> Fit:
    """Fit a mixture of k regressions. By default, rows with a missing value in a model column are left out.

    Args:
        data: a pandas, polars or Arrow table.
        equations: `{"y": ["x1", "x2"]}` or formulas as in R, such as `"y ~ 0 + a * b + I(a^2) + C(site)"`,
            with odd names in backticks.
        covariates: "random" lets the covariates' distribution help to form the clusters; "fixed" does not.
        errors: "contaminated" finds and down-weights outliers and leverage points; "t" allows heavy tails, and
            flags only far rows; "normal" does neither.
        cov_x, cov_y: one of the 14 covariance structures, for the covariates and for the errors.
        x: the columns of X; by default every column that a regressor reads.
        trim: the share of rows, those that fit worst, to set aside.
        c_x, c_y: the largest ratio of eigenvalues over all clusters' covariances. They need the structure VVV.
        standardize: whether structures and bounds hold for standardised columns; by default only with a bound.
        categorical: number columns to treat as levels, or a mapping from column to reference level.
            Text and boolean regressors are categorical in any case.
        min_typical_share: the lowest share of typical rows that a cluster may have.
        init: a label for each row, from 1 to k or 0 to leave it out at first. The fit starts only there.
            A mapping of parameters serves too; docs/library.md lists its keys.
        starts: the number of fresh starts. By default 30, or 60 with trimming, and up to twelve times as many
            while they disagree. Restarts come on top.
        tol: stop once the log-likelihood is this close to its estimated limit; 0 runs to `max_iter`.
        membership: columns that predict a row's cluster, through a multinomial logit.
        group: a column of ids. Rows with one id share a cluster. `y ~ x | id` says the same.
        weights: a column of sampling weights, whose scale does not matter.
        counts: a column that says how many rows each stands for.
        common: regressors with one coefficient for all clusters.
        missing: "model" keeps rows that lack a response or a random covariate; "drop" leaves them out.
        where: the rows to use, by their levels or an inclusive range: `{"site": ["A", "B"], "age": {"min": 18}}`.
        exclude: rows to set aside, by their number from 1 as warnings and plots give it. Not the table's index.

    Raises:
        SucncwError: for data or settings that cannot be fitted, with the cause and the remedy.
    """
    settings = {name: value for name, value in locals().items() if name not in ("data", "init")}
    data = as_table(data)
    return fit_spec(data, Spec.from_dict(settings | {"equations": equations_on(data, equations, settings)}), init)


def fit_with_old_coding(data: AnyTable, init: Iterable[Any] | None = None, **settings: Any) -> Fit:
    """As `fit`, for the exported script of a stored fit that has the old coding of levels."""
    return fit_spec(as_table(data), with_old_coding(Spec.from_dict(settings)), init)


def fit_spec(
    table: pd.DataFrame, spec: Spec, init: Iterable[Any] | None = None, progress: Progress | None = None
) -> Fit:
    design = prepare(table, spec)
    estimate = backend_for(spec).estimate
    if isinstance(init, Mapping):
        return Fit(table, spec, estimate(design, spec, init, progress), design)
    labels = None if init is None else _read_labels(init, table, design, spec)
    try:
        return Fit(table, spec, estimate(design, spec, labels, progress), design)
    except NoFit as error:
        raise NoFit(design, spec, error.failures, lambda other: _can_fit(table, other, progress)) from None


def _can_fit(table: pd.DataFrame, spec: Spec, progress: Progress | None) -> bool:
    try:
        backend_for(spec).estimate(prepare(table, spec), spec.replace(starts=_TRIAL_STARTS), None, progress)
    except SucncwError:
        return False
    return True


def _read_labels(init: Any, table: pd.DataFrame, design: Design, spec: Spec) -> np.ndarray:
    """The used rows' starting labels. A Series on the table's index in another order is matched by index."""
    remedy = f"Give each row of the data a whole number from 1 to {spec.k}, or 0 to leave it out at the start."
    if isinstance(init, pd.Series) and init.index.is_unique and table.index.is_unique:
        init = init.reindex(table.index) if table.index.isin(init.index).all() else init
    try:
        labels = pd.Series(init if hasattr(init, "__array__") else list(init)).to_numpy(dtype=float, na_value=0.0)
    except (TypeError, ValueError):
        raise SucncwError(f"init is not a list of numbers. {remedy}") from None
    if len(labels) != len(table):
        raise SucncwError(f"init has {len(labels):,} labels for {len(table):,} rows. {remedy}")
    labels = labels[design.rows]
    wrong = labels[~np.isin(labels, np.arange(spec.k + 1))]
    if wrong.size:
        raise SucncwError(f"init holds the label {wrong[0]:g}. {remedy}")
    sizes, needed = np.bincount(labels.astype(int), minlength=spec.k + 1)[1:], design.rows_needed(spec)
    if sizes.min() < needed:
        raise SucncwError(
            f"init gives cluster {sizes.argmin() + 1} only {sizes.min()} rows, and a cluster of this model needs"
            f" {needed}. Give it more rows, or lower k."
        )
    return labels
