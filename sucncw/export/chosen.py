"""How a fit was chosen: each search or grid on its responses, and the fit's own place in it.

A fit is said to come from one of them only if it is among its models, on the same rows.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import plotly.graph_objects as go

from sucncw.export import accounts
from sucncw.export.findings import Choice, Findings
from sucncw.model.data.design import Design
from sucncw.model.results.fit import Fit
from sucncw.model.specification.sameness import differing_fields, field_words
from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted, listed
from sucncw.plots import search as search_plots
from sucncw.plots.levels import level_panels
from sucncw.plots.tiles import tile_plot
from sucncw.selection.monitoring.grid import percent
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.recommendation.result import Recommendation
from sucncw.selection.relevance import changed_fields, has_fits
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.selection.search.trials import FITTED

_ELSEWHERE = "The fit in this report is not among these models, or is of other rows."
_LEADERS = 10
_SAME_MAXIMUM = 0.5  # in log-likelihood
_EFFORT = ("starts", "seed", "tol", "max_iter")  # Fits that differ only in these are fits of the same model.
_SEEN_IN_DESIGN = ("cov_x", "cov_y", "c_x", "x", "categorical", "where", "exclude")  # compared by their effect


@dataclass(frozen=True)
class Plot:
    heading: str
    caption: str
    draw: Callable[[], go.Figure]


@dataclass(frozen=True)
class Step:
    """One search, grid, comparison or recommendation, as a section of the report.

    `standing` says where the report's fit ranks in it. `method` is a sentence for the methods paragraph, and is empty
    unless the fit came from this step.
    """

    title: str
    account: accounts.Account
    plots: list[Plot]
    standing: str = _ELSEWHERE
    method: str = ""


def find_steps(findings: Findings) -> list[Step]:
    choices = [one for one in findings.chosen_by if is_about(one, findings.fit)]
    return [_marked_if_old(_step(findings, one), one, findings.fit) for one in choices]


def _marked_if_old(step: Step, choice: Choice, fit: Fit) -> Step:
    changed = [name for name in changed_fields(choice, fit.spec) if name not in _EFFORT]
    if step.method or not changed:
        return step
    notice = f"These results are of another model, which differs in its {field_words(changed)}."
    return replace(step, standing=f"{notice} {step.standing}")


def is_about(choice: Choice, fit: Fit) -> bool:
    """Whether a search, grid, comparison or recommendation has fitted any model of this fit's responses."""
    if isinstance(choice, Monitoring):
        return set(choice._grid.base.responses) == set(fit.spec.responses) and has_fits(choice)
    search = choice.search if isinstance(choice, Recommendation) else choice
    return set(search._plan.spec.responses) == set(fit.spec.responses) and has_fits(choice)


def best_of(choice: Choice) -> Fit:
    """The best fit of a result. For a comparison of classes it is the best joint mixture, as a report is of one fit."""
    if isinstance(choice, ClassComparison):
        return choice.fits(next(iter(choice.table.index[choice.table["mixtures"] == "joint"]), 0))[0]
    return choice.fit() if isinstance(choice, Monitoring) else choice.best


def _step(findings: Findings, choice: Choice) -> Step:
    if isinstance(choice, Monitoring):
        return _grid_step(findings.fit, choice, *findings.solutions)
    if isinstance(choice, Recommendation):
        return _recommendation_step(findings.fit, choice)
    return _search_step(findings.fit, choice) if isinstance(choice, Search) else _classes_step(findings.fit, choice)


def _effects(spec: Spec, design: Design) -> tuple[object, ...]:
    """What the structures, the bounds, X and the declared levels amount to on these rows."""
    categorical = set(design.layout.levels) & set(spec.sources(spec.regressors))
    return design.structures(spec), spec.bounds, spec.standardized, set(design.terms[: design.p]), categorical


def _is_model(fit: Fit, spec: Spec, design: Design) -> bool:
    own = fit.core.design
    if differing_fields(spec, fit.spec, _EFFORT + _SEEN_IN_DESIGN) or _effects(spec, design) != _effects(fit.spec, own):
        return False
    return all(
        np.array_equal(_observed(design, response), _observed(own, response), equal_nan=True)
        for response in own.responses
    )


def _observed(design: Design, response: str) -> np.ndarray:
    place, missing = len(design.terms) + design.responses.index(response), design.study.missing
    return design.raw[:, place] if missing is None else np.where(missing[:, place], np.nan, design.raw[:, place])


def _row_in(fit: Fit, search: Search) -> int | None:
    table = search.table
    alike = (table["k"] == fit.k) & (table["errors"] == fit.spec.errors) & (table["n_params"] == fit.n_params)
    rows = table.index[alike & table["status"].isin(FITTED)]
    return next((int(row) for row in rows if _is_model(fit, search._spec(row), search._space.design)), None)


def _other_maximum(fit: Fit, loglik: float) -> str:
    if abs(fit.loglik - loglik) <= _SAME_MAXIMUM:
        return ""
    return f" It was fitted apart, and reached a log-likelihood of {fit.loglik:,.1f} rather than {loglik:,.1f}."


def _span(values: Iterable[float], text: Callable[[float], str] = "{:g}".format) -> str:
    ordered = sorted(values)
    if len(ordered) > 3 and np.allclose(np.diff(ordered, 2), 0):
        return f"{text(ordered[0])} to {text(ordered[-1])}"
    return listed(list(map(text, ordered)))


def _rank_words(row: int, delta: float) -> str:
    return "ranked first" if not row else f"ranked {row + 1:,}, with a difference of {delta:+,.1f} from the first"


def _search_step(fit: Fit, search: Search) -> Step:
    plan, space, name = search._plan, search._space, search._plan.criterion_name
    plots, (k, errors) = [], search._groups[0]
    if len(plan.k) > 1:
        draw = partial(search_plots.criterion_by_k, search)
        plots.append(Plot(f"{name} against K", "The best model at each number of clusters.", draw))
    if plan.optional:
        draw = partial(search_plots.shared_regressors, search, _LEADERS)
        plots.append(Plot("Regressors of the leading models", "One that nearly all have is well supported.", draw))
    # Each pair of K and errors has 2^bits subsets of the regressors. Any further models differ in their structures.
    structures = space.size > len(space.groups) * 2**space.bits
    if structures:
        draw = partial(search_plots.structure_map, search, k, errors)
        plots.append(Plot("Structures", f"With K = {k} and {errors} errors. ★ best, ! fragile, × no fit.", draw))
    title = "Selection of regressors" if plan.optional else "Search over clusters and structures"
    account, row = accounts.search_account(search), _row_in(fit, search)
    if row is None:
        return Step(title, account, plots)
    entry = search.table.iloc[row]
    varied = [f"K = {_span(plan.k)}", f"{listed(plan.errors)} errors"]
    if structures:
        varied.append("covariance structures")
    if plan.optional:
        varied.append(f"subsets of the regressors, by {search.method} selection")
    rank = _rank_words(row, entry["delta"])
    stopped = "" if search.complete else " before the search was stopped"
    method = f"We compared {counted(len(search.table), 'model')} by {name}{stopped} ({'; '.join(varied)})"
    if entry["status"] == "ok" and (search.table["status"] == "fragile").any():
        method += ", passing over fragile fits"
    standing = f"The model in this report {rank}.{_other_maximum(fit, entry['loglik'])}"
    return Step(title, account, plots, standing, f"{method}, and this one {rank}.")


def _classes_step(fit: Fit, comparison: ClassComparison) -> Step:
    draw = partial(search_plots.class_distances, comparison)
    plots = [Plot("The classes", "How far the best model of each class is behind the best of all.", draw)]
    title, account = "Comparison of model classes", accounts.classes_account(comparison)
    for row, (_, ((search, place), *others)) in enumerate(comparison._entries):
        if not others and _row_in(fit, search) == place:
            rank = _rank_words(row, comparison.table["delta"][row])
            method = f"We compared the best models of {len(comparison.table)} classes on one BIC, and this one {rank}."
            return Step(title, account, plots, f"The class of the model in this report {rank}.", method)
    return Step(title, account, plots)


def recommended_row(advice: Recommendation) -> int:
    """The recommended model's row in its search. The models above it do not recover the verdict's clusters."""
    return _row_in(advice.best, advice.search) or 0


def _recommendation_step(fit: Fit, advice: Recommendation) -> Step:
    tables = accounts.search_account(advice.search).tables
    title, account = "Recommendation", accounts.Account([advice.headline, *advice.reasons], tables)
    if not _is_model(fit, advice.best.spec, advice.best.core.design):
        return Step(title, account, [], "The fit in this report is not the recommended one.")
    chosen = "set as the number that the verdict below supports" if fit.k == advice.assessment.k else "set beforehand"
    count = len(advice.search.table)
    compared = f", and {count:,} models with that K were compared by BIC" if count > 1 else ""
    method = f"K was {chosen}{compared}."
    row = recommended_row(advice)
    rank = f", and ranks {row + 1:,} by BIC" if row > 0 else ""
    standing = f"The model in this report is the recommended one{rank}.{_other_maximum(fit, advice.best.loglik)}"
    return Step(title, account, [], standing, method)


def _grid_step(fit: Fit, grid: Monitoring, threshold: float, limit: int) -> Step:
    table, spec = grid.table, fit.spec
    alike = table.index[(table["k"] == spec.k) & np.isclose(table["trim"], spec.trim) & table["bic"].notna()]
    row = next((row for row in alike if _is_model(fit, grid._grid.spec(grid._places[row]), grid._design)), None)
    trim = grid.suggestion.trim if row is None else table["trim"][row]
    levels = f"The best model at each level. The shaded level is {percent(trim)}."
    tiles = "Full colour is a solution's best set, and faint its stable set."
    plots = [
        Plot("Monitoring by trimming level", levels, partial(level_panels, grid, trim)),
        Plot(f"The grid at {percent(trim)} trimming", tiles, partial(tile_plot, grid, trim, threshold, limit)),
    ]
    title, account = "Monitoring", accounts.grid_account(grid, trim, threshold, limit)
    if row is None:
        return Step(title, account, plots)
    solutions = grid.solutions(trim, threshold, limit)
    ranks = solutions.index[(solutions[["k", "c_x", "c_y"]] == table.loc[row, ["k", "c_x", "c_y"]]).all(axis=1)]
    what = f"solution {ranks[0]} by TBIC" if len(ranks) else "one of the models"
    suggested = grid.suggestion.trim
    level = "the suggested level" if trim == suggested else f"where the suggested level was {percent(suggested)}"
    if grid.wider_trim:
        level += ", though the grid was too short to settle it"
    place = f"{what} at {percent(trim)} trimming, {level}"
    method = (
        f"We monitored {counted(int(table['bic'].notna().sum()), 'model')} over trimming levels"
        f" ({_span(grid._grid.trim, percent)}), K ({_span(grid._grid.k)}) and eigenvalue bounds,"
        f" and this one is {place}."
    )
    standing = f"The model in this report is {place}.{_other_maximum(fit, table['loglik'][row])}"
    return Step(title, account, plots, standing, method)
