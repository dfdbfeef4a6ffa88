"""The best single regression and the clusters' lines along each covariate, for a plot."""

import numpy as np

from sucncw.conditional.families.sinh_arcsinh import SinhArcsinh
from sucncw.model.results.fitted import Fitted
from sucncw.verdict.candidate import Candidate
from sucncw.verdict.first_values import linear_predictor
from sucncw.verdict.result import Curve
from sucncw.verdict.single import SingleRegressions
from sucncw.verdict.terms import TermValues

_POINTS, _MOST_COVARIATES = 60, 20
_ROWS_BEYOND = 8


def find_curves(singles: list[SingleRegressions], fit: Fitted) -> list[Curve]:
    """The other covariates are held at their medians."""
    design, curves = fit.design, []
    for m, single in enumerate(singles):
        rows = single.best.rows
        sources = design.raw[rows.positions, : design.layout.n_sources]
        medians = np.quantile(sources, 0.5, axis=0, method="lower")
        for name in rows.covariates[:_MOST_COVARIATES]:
            j, grid = design.terms.index(name), np.tile(medians, (_POINTS, 1))
            grid[:, j] = np.linspace(*_plotted_range(sources[:, j]), _POINTS)
            points = design.layout.expand(grid)
            points = points[np.isfinite(points).all(axis=1)]
            coef = fit.backend.coef[:, m]
            lines = coef[:, :1] + coef[:, 1:] @ points.T
            columns = dict(zip(design.terms, points.T, strict=True))
            middle, low, high = _band(single.best, _term_values(single, columns, len(points))).tolist()
            x = points[:, j].tolist()
            curves.append(Curve(str(design.responses[m]), name, x, middle, low, high, lines.tolist()))
    return curves


def _term_values(single: SingleRegressions, columns: dict[str, np.ndarray], n: int) -> TermValues:
    """At n points with these values of the design's columns."""
    rows = single.best.rows
    columns = columns | {name: np.full(n, rows.variables[name].centre) for name in rows.predictors}
    if single.prediction is not None:
        values = TermValues(rows.variables, columns, n)
        columns[single.prediction.name] = single.slopes @ [values[term] for term in rows.own_terms[0]]
    return TermValues(rows.variables, columns, n)


def _plotted_range(values: np.ndarray) -> tuple[float, float]:
    """Short of the outermost rows, among which a flexible curve swings freely."""
    ordered, n = np.sort(values), len(values)
    beyond = min(max(_ROWS_BEYOND, n // 100), n // 20)
    low, high = ordered[beyond], ordered[n - 1 - beyond]
    return (low, high) if low < high else (ordered[0], ordered[-1])


def _band(model: Candidate, columns: TermValues) -> np.ndarray:
    """(3, points) the middle, then the 5 % and 95 % points, within the range of the response."""
    parameters = {name: linear_predictor(model.values, name, 0, columns) for name in SinhArcsinh.parameters}
    with np.errstate(all="ignore"):
        band = model.scales[0].band(parameters)
    observed = model.rows.responses[0].values
    return np.nan_to_num(band).clip(observed.min(), observed.max())
