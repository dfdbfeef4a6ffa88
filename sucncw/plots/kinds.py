"""What `.plot(kind)` draws for each type of result. The first kind is the default, and keywords are its options."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import plotly.graph_objects as go

from sucncw.errors import SucncwError
from sucncw.evidence.decomposition import sum_of_squares
from sucncw.evidence.inference.methods import uncertainty
from sucncw.evidence.inference.result import LEVEL, Uncertainty, check_level
from sucncw.files.columns import column
from sucncw.model.results.fit import Fit
from sucncw.model.specification.equations import name_list
from sucncw.model.specification.spec import one_of, whole_number
from sucncw.plots import clusters, designs, distances, levels, membership, regressions, rival, search
from sucncw.plots.forest import forest_plot
from sucncw.plots.matrix import MAX_COLUMNS
from sucncw.plots.silhouettes import silhouettes
from sucncw.plots.ternary import ternary_plot
from sucncw.plots.tiles import tile_plot
from sucncw.plots.view import View
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.monitoring.solutions import LIMIT, THRESHOLD
from sucncw.selection.recommendation.result import Recommendation
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.selection.search.trials import FITTED
from sucncw.verdict.api import assess
from sucncw.verdict.result import Assessment

Builder = Callable[..., go.Figure]

_VIEW_OPTIONS = ("colour_by", "zoom", "label")  # those of any builder that has a parameter `view`


def draw(result: Any, kind: str | None, options: dict[str, Any]) -> go.Figure:
    """The plot of one kind for a result.

    Its background is white, since a notebook does not tell a figure whether the page is light or dark.
    """
    kinds = next(kinds for owner, kinds in PLOTS.items() if isinstance(result, owner))
    kind = next(iter(kinds)) if kind is None else one_of(kind, "kind", tuple(kinds))
    builder, options = kinds[kind], dict(options)
    _, *names = inspect.signature(builder).parameters
    offered = [name for name in names if name != "view"]
    if "view" in names:
        offered += _VIEW_OPTIONS
    for name in options.keys() - offered:
        remedy = f"Choose among: {', '.join(offered)}." if offered else "It takes none."
        raise SucncwError(f"The plot '{kind}' has no option '{name}'. {remedy}")
    if "view" in names:
        options["view"] = _view(**{name: options.pop(name) for name in _VIEW_OPTIONS if name in options})
    return builder(result, **options).update_layout(paper_bgcolor="#FFFFFF")


def _view(colour_by: str = "cluster", zoom: str | None = None, label: Any = None) -> View:
    return View(
        one_of(colour_by, "colour_by", ("cluster", "category")),
        None if zoom is None else one_of(zoom, "zoom", ("all", "kept", "typical")),
        None if label is None else str(label),
    )


def _among(given: Any, option: str, known: Iterable[str]) -> list[str]:
    """The entries of `known` that are named, or all of them for None."""
    spelt = {str(name): name for name in known}
    chosen = list(spelt) if given is None else list(map(str, name_list(given, option)))
    for name in chosen or [""]:
        if name not in spelt:
            raise SucncwError(f"{option} cannot be '{name}'. Choose among: {', '.join(spelt)}.")
    return [spelt[name] for name in chosen]


# A fit


def _matrix(fit: Fit, view: View, columns: Any = None, ellipses: bool = False) -> go.Figure:
    chosen = None if columns is None else _among(columns, "columns", clusters.matrix_columns(fit))
    if chosen and len(chosen) > MAX_COLUMNS:
        raise SucncwError(f"A matrix shows at most {MAX_COLUMNS} columns, not {len(chosen)}. Name fewer.")
    return clusters.fit_matrix(fit, view, chosen, ellipses)


def _lines(fit: Fit, view: View, responses: Any = None, adjusted: bool = False) -> go.Figure:
    return regressions.regression_lines(fit, view, _among(responses, "responses", fit.spec.responses), adjusted)


def _residuals(fit: Fit, view: View, responses: Any = None) -> go.Figure:
    return distances.residuals(fit, view, _among(responses, "responses", fit.spec.responses))


def _profile(fit: Fit, view: View, by: Any = None) -> go.Figure:
    if by is None:
        raise SucncwError("A profile needs a column of the data. Name it, as in plot('profile', by='region').")
    return membership.profile_plot(fit, column(fit.data, str(by)).name, view)


def _trajectories(fit: Fit, response: Any = None, along: Any = None) -> go.Figure:
    response = _among(response, "response", fit.spec.responses)[0]
    along = None if along is None else _among(along, "along", designs.trajectory_columns(fit, response))[0]
    return designs.trajectories(fit, response, along)


def _fit_intervals(fit: Fit, level: float = LEVEL, responses: Any = None) -> go.Figure:
    level = check_level(level)
    return _forest(uncertainty(fit), level, responses)


def _fit_verdict(fit: Fit, view: View, response: Any = None, covariate: Any = None) -> go.Figure:
    return _rival(assess(fit), view, response, covariate)


FIT_PLOTS: dict[str, Builder] = {
    "matrix": _matrix,
    "lines": _lines,
    "intervals": _fit_intervals,
    "verdict": _fit_verdict,
    "outliers": distances.outlier_map,
    "residuals": _residuals,
    "qq": distances.qq_plots,
    "profile": _profile,
    "membership": designs.probability_plot,
    "trajectories": _trajectories,
    "order": membership.row_order,
    "assignment": membership.uncertainty_plot,
    "silhouettes": lambda fit, label=None: silhouettes(fit, _view(label=label).label),
    "variation": lambda fit: ternary_plot([sum_of_squares(fit)]),
    "convergence": clusters.convergence,
}


# Intervals and verdicts


def _forest(inference: Uncertainty, level: float = LEVEL, responses: Any = None) -> go.Figure:
    table = inference.coef(level)
    if table.empty:
        raise SucncwError("This model has no coefficients to plot. Give an equation an intercept or a regressor.")
    chosen = table["response"].isin(_among(responses, "responses", table["response"]))
    return forest_plot(table[chosen], level, inference._names)


def _rival(judged: Assessment, view: View, response: Any = None, covariate: Any = None) -> go.Figure:
    """Without a numeric covariate there is no curve to draw, and the checks are the verdict's only picture."""
    curves = judged.curves
    if not curves or judged._fit is None:
        return rival.checks_plot(judged)
    response = _among(response, "response", (curve.response for curve in curves))[0]
    along = {curve.covariate: curve for curve in curves if curve.response == response}
    return rival.rival_plot(judged._fit, along[_among(covariate, "covariate", along)[0]], view)


# Searches and grids


def _ranked(result: Search) -> Search:
    if not result.table["status"].isin(FITTED).any():
        raise SucncwError("No model of this search has a fit, so there is nothing to plot. See its table for why.")
    return result


def _structures(result: Search, k: int | None = None, errors: str | None = None) -> go.Figure:
    groups = [group for group in _ranked(result)._groups if k in (None, group[0]) and errors in (None, group[1])]
    if not groups:
        tried = "; ".join(f"k={k}, errors='{errors}'" for k, errors in sorted(result._groups))
        raise SucncwError(f"The search has no such models. Choose among: {tried}.")
    return search.structure_map(result, *groups[0])


def _regressors(result: Search, leaders: int = 10) -> go.Figure:
    if not result._plan.optional:
        raise SucncwError("All models of this search have the same regressors. Use sucncw.select_regressors.")
    return search.shared_regressors(_ranked(result), whole_number(leaders, "leaders", 1, 100))


def _generations(result: Search) -> go.Figure:
    if result.history.empty:
        raise SucncwError("Only a genetic search has generations. Use select_regressors with method='genetic'.")
    return search.genetic_progress(result)


def _level(grid: Monitoring, trim: float | None) -> float:
    return grid._grid.trim[grid._level(trim)]


def _levels(grid: Monitoring, trim: float | None = None, response: Any = None, term: Any = None) -> go.Figure:
    pairs = levels.coefficients(grid)
    response = _among(response, "response", (response for response, _ in pairs))[0]
    term = _among(term, "term", (term for own, term in pairs if own == response))[0]
    return levels.level_panels(grid, _level(grid, trim), (response, term))


def _tiles(grid: Monitoring, trim: float | None = None, threshold: float = THRESHOLD, limit: int = LIMIT) -> go.Figure:
    return tile_plot(grid, _level(grid, trim), threshold, limit)


def _of_part(name: str, builder: Builder) -> Builder:
    """The builder with the same options, for a result that holds its subject as this attribute."""

    def build(owner: Any, **options: Any) -> go.Figure:
        return builder(getattr(owner, name), **options)

    build.__signature__ = inspect.signature(builder)  # type: ignore[attr-defined]
    return build


PLOTS: dict[type, dict[str, Builder]] = {
    Fit: FIT_PLOTS,
    Uncertainty: {"intervals": _forest},
    Assessment: {"verdict": _rival, "checks": rival.checks_plot},
    Search: {
        "criterion": lambda result: search.criterion_by_k(_ranked(result)),
        "structures": _structures,
        "regressors": _regressors,
        "generations": _generations,
    },
    ClassComparison: {"classes": search.class_distances},
    Monitoring: {"levels": _levels, "solutions": _tiles},
    Recommendation: {
        "verdict": _of_part("assessment", _rival),
        "checks": _of_part("assessment", rival.checks_plot),
        **{kind: _of_part("best", builder) for kind, builder in FIT_PLOTS.items() if kind != "verdict"},
    },
}
