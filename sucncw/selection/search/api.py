"""The library's three searches."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from sucncw.files.tables import AnyTable, as_table
from sucncw.model.specification.equations import Equations, equations_on, name_list
from sucncw.model.specification.spec import Spec
from sucncw.parallel.progress import Progress
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.plan import ERRORS, SELECTION_KS, Plan, selection_plan
from sucncw.selection.search.result import Search
from sucncw.selection.search.running import AnySearch, Checkpoint, finish

Codes = str | Iterable[str]
Forced = Mapping[Any, Any] | Iterable[Any] | None
File = str | os.PathLike[str] | None


def search(
    data: AnyTable,
    equations: Equations,
    k: int | Iterable[int] = Plan.k,
    *,
    cov_x: Codes = "all",
    cov_y: Codes = "all",
    errors: Codes = ERRORS,
    criterion: str = "bic",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    checkpoint: File = None,
    **settings: Any,
) -> Search:
    """Fit these equations with every K, pair of structures and kind of errors asked for, and rank the fits.

    Args:
        k, cov_x, cov_y, errors: one value or several. "all" stands for the 14 structures, and for normal and
            contaminated errors. "t" is tried only when it is named.
        criterion: "bic", "icl", "icl_soft" or "aic".
        workers: the cores to use; by default all. The result does not depend on it.
        scheduler: the address of a dask scheduler to run on instead.
        progress: True or False for a bar in the terminal, or a function of a fraction and a text.
        checkpoint: a file that keeps the work so far. The same call resumes from it.
        settings: any other argument of `fit`, held for every model: `covariates`, `trim`, `seed` and so on.
    """
    data = as_table(data)
    plan = Plan(_spec(data, equations, settings), k, errors, cov_x, cov_y, criterion)
    return _finished(data, Search(data, plan), checkpoint, workers, scheduler, progress)


def select_regressors(
    data: AnyTable,
    responses: Any,
    candidates: Any,
    k: int | Iterable[int] = SELECTION_KS,
    *,
    method: str = "auto",
    force_in: Forced = None,
    force_out: Forced = None,
    population: int = Plan.population,
    generations: int = Plan.generations,
    cov_x: Codes | None = None,
    cov_y: Codes | None = None,
    errors: Codes = ERRORS,
    criterion: str = "bic",
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    checkpoint: File = None,
    **settings: Any,
) -> Search:
    """Choose each response's regressors among the candidates. X is all the candidates in every model.

    Args:
        candidates: columns, and terms such as "I(a^2)" or "a:b". An interaction is in only with its parts.
            With "-1" among them no equation has an intercept.
        method: "exhaustive", "stepwise", "genetic", or "auto" to go by the number of models.
        force_in, force_out: names for every response, or a mapping from response to names.
        population, generations: for the genetic method, which has a population for each K and kind of errors.
        cov_x, cov_y: by default VVV, and all 14 structures for `method="genetic"`.

    The other arguments are those of `search`. Columns in `x=` that are not candidates join X but no equation.
    """
    data, candidates = as_table(data), name_list(candidates, "candidates")
    spec = _spec(data, dict.fromkeys(name_list(responses, "responses"), candidates), settings)
    plan = selection_plan(
        spec,
        force_in=force_in,
        force_out=force_out,
        candidates=spec.regressors,
        method=method,
        population=population,
        generations=generations,
        k=k,
        errors=errors,
        cov_x=cov_x,
        cov_y=cov_y,
        criterion=criterion,
    )
    return _finished(data, Search(data, plan), checkpoint, workers, scheduler, progress)


def compare_classes(
    data: AnyTable,
    equations: Equations,
    k: int | Iterable[int] = Plan.k,
    *,
    cov_x: Codes = "all",
    cov_y: Codes = "all",
    errors: Codes = ERRORS,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    checkpoint: File = None,
    **settings: Any,
) -> ClassComparison:
    """Search each class of model, and rank their best on one comparable BIC. The arguments are those of `search`.

    The classes have own or shared regressors, random or fixed covariates, one joint mixture or one for each
    response, and normal or contaminated errors.
    """
    data = as_table(data)
    plan = Plan(_spec(data, equations, settings), k, errors, cov_x, cov_y)
    return _finished(data, ClassComparison(data, plan), checkpoint, workers, scheduler, progress)


def _spec(data: pd.DataFrame, equations: Equations, settings: dict[str, Any]) -> Spec:
    return Spec.from_dict({**settings, "equations": equations_on(data, equations, settings)})


def _finished(
    data: pd.DataFrame, fresh: AnySearch, path: File, workers: int | None, scheduler: str | None, progress: Progress
) -> AnySearch:
    checkpoint = Checkpoint(path)
    resumed = checkpoint.resume(data, fresh)
    finish(resumed, checkpoint, workers, scheduler, progress)
    return resumed
