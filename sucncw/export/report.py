"""The report: one HTML file with words, tables and live plots, which needs no network."""

import json
import os
from datetime import date
from functools import cache
from pathlib import Path

import jinja2
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from sucncw import __version__
from sucncw.errors import SucncwError
from sucncw.evidence.inference.result import LEVEL, Uncertainty, check_level
from sucncw.export.citations import papers_for
from sucncw.export.findings import Findings
from sucncw.export.words import model_sentences, settings
from sucncw.files.columns import column
from sucncw.files.writing import save_as
from sucncw.model.result import Fit, require_fit
from sucncw.model.summary import equation_lines, model_lines, sentences
from sucncw.plots import clusters, distances, regressions
from sucncw.plots.forest import forest_plot
from sucncw.plots.matrix import needs_webgl, without_webgl
from sucncw.plots.theme import cluster_colour
from sucncw.plots.view import View

MOST_RESPONSES = 6  # that get plots of their lines and residuals


def report(
    fit: Fit,
    path: str | os.PathLike[str],
    *,
    uncertainty: Uncertainty | None = None,
    level: float = LEVEL,
    title: str = "",
    label: str | None = None,
    group: str | None = None,
) -> None:
    """Write a fit's report: one HTML file that opens offline, with live plots and the papers to cite.

    Args:
        uncertainty: the result of `sucncw.uncertainty(fit)`, which adds intervals at `level`, tests and a forest plot.
        title: the heading of the report.
        label: a column that names the rows in plots and lists.
        group: a column of known groups to compare the clusters with.
    """
    require_fit(fit, "A report")
    if uncertainty is not None and not (
        isinstance(uncertainty, Uncertainty) and uncertainty._estimates.equals(fit.coef)
    ):
        raise SucncwError("uncertainty is not that of this fit. Pass the result of sucncw.uncertainty(fit).")
    label, group = (None if name is None else column(fit.data, str(name)).name for name in (label, group))
    save_as(path, to_html(Findings(fit, uncertainty, check_level(level), View(label=label), group, str(title))))


def to_html(findings: Findings) -> bytes:
    fit = findings.fit
    page = _template().render(
        title=findings.title,
        fit=fit,
        result=sentences(fit.core),
        model=model_sentences(fit),
        equations=equation_lines(fit.spec.equations),
        structures=model_lines(fit.core),
        held=regressions.how_lines_are_held(fit),
        most_responses=MOST_RESPONSES,
        tables=findings.tables,
        figures={name: _as_json(figure) for name, figure in _figures(findings).items()},
        settings=settings(fit),
        papers=papers_for(fit),
        colours={str(cluster): cluster_colour(cluster) for cluster in range(fit.k + 1)},
        version=__version__,
        today=date.today().isoformat(),
        plotly=get_plotlyjs(),
    )
    return page.encode(errors="replace")


def _as_json(figure: go.Figure) -> dict[str, object]:
    fallback = {"fallback": _as_json(without_webgl(figure))} if needs_webgl(figure) else {}
    return json.loads(figure.to_json()) | fallback


def _figures(findings: Findings) -> dict[str, go.Figure]:
    fit, view, responses = findings.fit, findings.view, findings.fit.spec.responses[:MOST_RESPONSES]
    figures = {
        "scatterplot-matrix": clusters.fit_matrix(fit, view),
        "regression-lines": regressions.regression_lines(fit, view, responses),
        "outlier-map": distances.outlier_map(fit, view),
        "residuals": distances.residuals(fit, view, responses),
        "qq-plots": distances.qq_plots(fit, view),
        "convergence": clusters.convergence(fit),
    }
    if findings.uncertainty is not None and not fit.coef.empty:
        figures["intervals"] = forest_plot(findings.uncertainty.coef(findings.level), findings.level)
    return figures


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    options = {"autoescape": True, "trim_blocks": True, "lstrip_blocks": True, "undefined": jinja2.StrictUndefined}
    return jinja2.Environment(loader=loader, **options).get_template("report.html")  # type: ignore[arg-type]
