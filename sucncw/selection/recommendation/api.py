"""Recommending a model in stages: the clusters by the verdict, then the covariates, then errors and structures.

The lowest BIC alone may slice one curved or skewed regression into clusters, so here the verdict decides K, and BIC
chooses only among the models that find the verdict's clusters. The rules are this package's own. docs/calibration.md
gives their rates on simulated designs.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.files.tables import AnyTable, as_table
from sucncw.model.data.design import prepare
from sucncw.model.estimation.estimate import estimate
from sucncw.model.results.fit import Fit
from sucncw.model.specification.equations import Equations, equations_on
from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted, listed
from sucncw.parallel.progress import Progress, Report, reporting
from sucncw.selection.recommendation.result import Recommendation
from sucncw.selection.search.plan import COMMON_STRUCTURES, Plan
from sucncw.selection.search.result import Search
from sucncw.selection.search.running import run
from sucncw.verdict.api import SAME_CLUSTERS, conclude
from sucncw.verdict.comparison import Comparison
from sucncw.verdict.mixture_search import MOST_CLUSTERS
from sucncw.verdict.normality import covariate_faults
from sucncw.verdict.remedies import with_changing_shares

CHOSEN = ("k", "covariates", "errors", "cov_x", "cov_y")
SUPPLIED = ("starts", "membership", "c_y")  # A recommendation may fill these in where they are left open.
_STARTS = 30
_MANY_VALUES = 25_000  # Beyond this many cells of the table, fewer structures are tried.
_WORSE = 0.1  # The loss in agreement with the verdict's clusters at which a model is passed over.
_LOOKED_AT = 6  # leading models of a search, whose clusters are compared with the verdict's
_BOUND = 100.0  # c_y, as the last resort for a cluster that has next to no errors
_CLOSEST = (
    "No model of these equations finds the verdict's clusters well. This one comes closest, so treat its"
    " assignments with care."
)


def recommend(
    data: AnyTable,
    equations: Equations,
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Recommendation:
    """Choose K, fixed or random covariates, the errors and the structures for these equations.

    K is the number of clusters that `assess` supports, which is 1 for one regression in disguise.

    Args:
        workers, scheduler, progress: as for `search`. The work is short, so one core is the default.
        settings: any argument of `fit` but `init`. Giving `k`, `covariates`, `errors`, `cov_x` or `cov_y` holds
            that choice, and all of them but `covariates` may be several values to choose among.
    """
    data = as_table(data)
    held = {name: settings.pop(name) for name in CHOSEN if name in settings}
    spec = Spec.from_dict({**settings, "equations": equations_on(data, equations, settings)})
    return recommend_spec(data, spec, held, workers, scheduler, progress)


def recommend_spec(
    table: pd.DataFrame,
    spec: Spec,
    held: Mapping[str, Any] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Recommendation:
    """The settings of `spec` that are in CHOSEN are ignored. `held` restricts them."""
    axes = {"k": range(1, MOST_CLUSTERS + 1), **(held or {})}
    mode = axes.pop("covariates", None)
    spec = spec.replace(k=1, covariates=mode or "random", errors="normal", cov_x="VVV", cov_y="VVV")
    allowed = Plan(spec, **axes).k
    design = prepare(table, spec.replace(covariates=mode or "fixed"))
    with reporting(progress) as report:
        comparison = Comparison(design, spec, None, lambda fraction, text: report(0.5 * fraction, text))
        supported = len(comparison.members)
        k = min(allowed, key=lambda k: abs(k - supported))
        faults = covariate_faults(comparison.rows, comparison.members)
        predicting = set(spec.membership) & set(design.covariates)
        faults = [f"{name} predicts membership" for name in sorted(predicting)] + faults
        if mode:
            modes = [spec.covariates]
        elif predicting:
            modes = ["fixed"]
        else:
            modes = _modes(comparison, faults, k)
        specs = [spec.replace(covariates=covariates) for covariates in modes]
        if k > 1 and modes[0] == "fixed" and comparison.shares_change and not spec.membership:
            specs = _distinct([with_changing_shares(specs[0], table), *specs])
        if spec.c_y is None and "cov_y" not in axes:
            specs.append(spec.replace(covariates=modes[0], c_y=_BOUND))
        plans = [_plan(one, axes | {"k": k}, design.raw.size) for one in specs]
        best, search, _ = _best(_choices(table, plans, comparison, workers, scheduler, report))
        report(0.95, "Wording the verdict")
        assessment = conclude(comparison, best.core).about(best)
        report(1.0, "Done")
    reasons = [] if k == supported else [f"The rows support K = {supported}, which was not among those allowed."]
    if not mode and comparison.rows.covariates:
        reasons.append(_why_covariates(best.spec, comparison, faults, modes[0]))
    if best.spec.membership != spec.membership:
        reasons.append("The clusters' shares change with the covariates, so these also predict membership.")
    if best.spec.c_y != spec.c_y:
        reasons.append(f"A cluster has next to no errors, so it needs a bound of {_BOUND:g} for the errors.")
    missed = k == supported and not assessment.supports_fit
    reasons += [_CLOSEST] if missed else _why_errors(best, search)
    offers = [remedy for remedy in assessment.remedies if remedy.spec.equations != best.spec.equations]
    return Recommendation(best, assessment, reasons, offers, search, spec)


class _Choice(NamedTuple):
    fit: Fit
    search: Search
    agreement: float


def _distinct(specs: list[Spec]) -> list[Spec]:
    return [spec for place, spec in enumerate(specs) if spec not in specs[:place]]


def _modes(comparison: Comparison, faults: list[str], k: int) -> list[str]:
    """How to treat the covariates, in order of preference. The second is for when the first misses the clusters.

    Random covariates help if the clusters are separate groups in them, or if they are close to normal within each
    cluster. If they have `faults`, such as skew, or groups that are not the clusters, a model of them would spend its
    clusters on their shape. They are then held fixed.
    """
    if not comparison.rows.covariates:
        return ["fixed"]
    if comparison.follows_groups:
        return ["random", "fixed"]
    if faults or len(comparison.groups) > 1:
        return ["fixed", "random"] if k > 1 and comparison.shares_change else ["fixed"]
    return ["random", "fixed"]


def _plan(spec: Spec, axes: dict[str, Any], n_values: int) -> Plan:
    structures = COMMON_STRUCTURES if n_values <= _MANY_VALUES else ["EEE", "VVV"]
    usual: dict[str, Any] = {
        name: "VVV" if bound else structures for name, bound in (("cov_x", spec.c_x), ("cov_y", spec.c_y))
    }
    return Plan(spec.replace(starts=_STARTS if spec.starts is None else spec.starts), **(usual | axes))


def _choose(
    table: pd.DataFrame, plan: Plan, comparison: Comparison, workers: int | None, scheduler: str | None, report: Report
) -> _Choice:
    """The best by BIC of the models that find the verdict's clusters. BIC alone may prefer to slice the rows."""
    search = Search(table, plan)
    run(search, workers, scheduler, report)
    first = search.best
    if first.k == 1 or first.k != len(comparison.members):
        return _Choice(first, search, 1.0)
    return _best(_Choice(fit, search, _agreement(fit, comparison)) for fit in _contenders(search, comparison))


def _agreement(fit: Fit, comparison: Comparison) -> float:
    """The lowest Jaccard index between a cluster of the verdict and its partner in the fit.

    A fragile fit loses 0.2, so that a sound one that finds the clusters about as well goes before it.
    """
    agreement = comparison.agreement(fit.core)
    return agreement - 2 * _WORSE if fit.fragile else agreement


def _best(choices: Iterable[_Choice]) -> _Choice:
    """The first choice whose agreement with the verdict's clusters is within 0.1 of the highest.

    The choices come in order of preference. They are computed one by one, until one has an agreement above 0.9.
    """
    made = []
    for choice in choices:
        made.append(choice)
        if choice.agreement > 1 - _WORSE:
            break
    top = max(choice.agreement for choice in made)
    return next(choice for choice in made if choice.agreement >= top - _WORSE)


def _choices(
    table: pd.DataFrame,
    plans: list[Plan],
    comparison: Comparison,
    workers: int | None,
    scheduler: str | None,
    report: Report,
) -> Iterator[_Choice]:
    """The choice within each plan that can be fitted. A bound that the user did not ask for is the last resort."""
    failures = []
    made: list[_Choice] = []
    for turn, plan in enumerate(plans):
        will_do = any(choice.agreement >= SAME_CLUSTERS and not choice.fit.fragile for choice in made)
        if will_do and plan.spec.c_y != plans[0].spec.c_y:
            break

        def part(fraction: float, text: str, turn: int = turn) -> None:
            report(0.95 - 0.45 * (1 - 0.7 * fraction) * 0.3**turn, text)

        try:
            choice = _choose(table, plan, comparison, workers, scheduler, part)
        except SucncwError as error:
            failures.append(error)
            continue
        made.append(choice)
        yield choice
    if not made:
        raise failures[0]


def _contenders(search: Search, comparison: Comparison) -> Iterable[Fit]:
    """The leading models, then the best with each kind of errors, refitted from the verdict's own clusters."""
    table, first = search.table, search.best
    sound = table[table["status"] == table["status"].iloc[0]]
    kinds = sound.drop_duplicates("errors").index
    yield from map(search.fit, sorted({*sound.index[:_LOOKED_AT], *kinds}))
    design, members = first.core.design, comparison.members
    labels = np.zeros(design.n_rows)
    labels[comparison.rows.positions] = (members.argmax(axis=0) + 1) * (members.sum(axis=0) > 0.5)
    for spec in map(search._spec, kinds):
        with suppress(SucncwError):
            yield Fit(first.data, spec, estimate(design, spec, init=labels), design)


def _why_covariates(spec: Spec, comparison: Comparison, faults: list[str], preferred: str) -> str:
    if spec.covariates != preferred:
        return f"With {preferred} covariates the fit misses the clusters, so they are {spec.covariates}."
    if spec.covariates == "random":
        why = "they form separate groups" if comparison.follows_groups else "they are close to normal"
        return f"The covariates are modelled, because {why}."
    why = listed(faults[:3]) or "their groups are not the clusters"
    return f"The covariates are held fixed, because {why}."


def _why_errors(best: Fit, search: Search) -> list[str]:
    if len(search.table) < 2:
        return []
    what = "The errors and structures" if search.table["errors"].nunique() < len(search.table) else "The errors"
    fitting = "" if best.bic <= search.best.bic + 1e-6 else " that find these clusters"
    return [f"{what} are the best by BIC{fitting}, of {counted(len(search.table), 'model')} with this K."]
