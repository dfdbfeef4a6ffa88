"""The report: one HTML file with words, tables and live plots, which needs no network."""

import json
import os
from collections.abc import Sequence
from datetime import date
from typing import Any

import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from sucncw import __version__
from sucncw.errors import SucncwError
from sucncw.evidence.inference.result import LEVEL, Uncertainty, check_level, check_uncertainty
from sucncw.evidence.support.ratio import RatioTest
from sucncw.evidence.support.stability import Stability
from sucncw.export.chosen import best_of, find_steps, is_about
from sucncw.export.citations import papers_for
from sucncw.export.findings import Choice, Findings
from sucncw.export.methods import methods_paragraph
from sucncw.export.templating import template
from sucncw.export.words import model_sentences, settings
from sucncw.files.columns import column
from sucncw.files.writing import save_as
from sucncw.model.results.fit import Fit, require_fit
from sucncw.model.results.summary import equation_lines, model_lines
from sucncw.plots import clusters, designs, distances, regressions
from sucncw.plots.forest import forest_plot
from sucncw.plots.matrix import needs_webgl, without_webgl
from sucncw.plots.rival import rival_caption, rival_plot
from sucncw.plots.theme import cluster_colour
from sucncw.plots.view import View
from sucncw.selection.recommendation.result import Recommendation
from sucncw.verdict.result import Assessment, check_assessment, describe_remedy

MOST_RESPONSES = 6  # that get plots of their lines and residuals


def report(
    fit: Fit | Choice,
    path: str | os.PathLike[str],
    *,
    uncertainty: Uncertainty | None = None,
    level: float = LEVEL,
    title: str = "",
    label: str | None = None,
    group: str | None = None,
    assessment: Assessment | None = None,
    evidence: Sequence[RatioTest | Stability] = (),
    chosen_by: Choice | Sequence[Choice] = (),
) -> None:
    """Write a fit's report: one HTML file that opens offline, with the verdict, plots and a methods paragraph.

    Args:
        fit: a fit; or a search, grid, comparison of classes or recommendation, for its best fit and how that won.
        uncertainty: the result of `sucncw.uncertainty(fit)`, which adds intervals at `level`, tests and a forest plot.
        title: the heading of the report.
        label: a column that names the rows in plots and lists.
        group: a column of known groups to compare the clusters with.
        assessment: the result of `sucncw.assess(fit)`, if you have it. Otherwise it is worked out here.
        evidence: results of `sucncw.ratio_test(fit)` and `sucncw.stability(fit)` to include.
        chosen_by: the search, grid, comparison or recommendation that the fit came from, or a list of them.
    """
    choices: list[Any] = list(chosen_by) if isinstance(chosen_by, list | tuple) else [chosen_by]
    if isinstance(fit, Choice):
        assessment = assessment or (fit.assessment if isinstance(fit, Recommendation) else None)
        fit, choices = best_of(fit), [fit, *choices]
    require_fit(fit, "A report")
    check_uncertainty(fit, uncertainty)
    check_assessment(assessment)
    if not isinstance(evidence, list | tuple) or not all(isinstance(one, RatioTest | Stability) for one in evidence):
        raise SucncwError("evidence must be a list of results of sucncw.ratio_test(fit) and sucncw.stability(fit).")
    if not all(isinstance(one, Choice) and is_about(one, fit) for one in choices):
        raise SucncwError(
            "chosen_by must hold results of search, select_regressors, compare_classes, monitor or recommend, with"
            " fitted models of this fit's responses. Leave out any other."
        )
    label, group = (None if name is None else column(fit.data, str(name)).name for name in (label, group))
    shown = check_level(level), View(label=label), group, str(title)
    save_as(path, to_html(Findings(fit, uncertainty, *shown, assessment, evidence, choices)))


def to_html(findings: Findings) -> bytes:
    findings = findings.judged()
    fit, judged = findings.fit, findings.assessment
    steps = find_steps(findings)
    figures = _figures(findings) | {
        f"step-{number}-{place}": plot.draw()
        for number, step in enumerate(steps, start=1)
        for place, plot in enumerate(step.plots, start=1)
    }
    page = template("report.html").render(
        title=findings.title,
        fit=fit,
        result=findings.result,
        differences=findings.differences,
        steps=steps,
        methods=methods_paragraph(findings, steps),
        judged=judged,
        verdict=findings.verdict,
        remedies=[describe_remedy(remedy) for remedy in judged.remedies] if judged else [],
        rival=rival_caption(fit),
        model=model_sentences(fit),
        equations=equation_lines(fit.spec.equations),
        structures=model_lines(fit.core),
        held=regressions.how_lines_are_held(fit),
        probabilities=designs.PROBABILITIES_CAPTION,
        most_responses=MOST_RESPONSES,
        tables=findings.tables,
        figures={name: _as_json(figure) for name, figure in figures.items()},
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
        **({"outlier-map": distances.outlier_map(fit, view)} if fit.core.elliptical else {}),
        "residuals": distances.residuals(fit, view, responses),
        **({"qq-plots": distances.qq_plots(fit, view)} if fit.core.elliptical else {}),
        "convergence": clusters.convergence(fit),
    }
    if fit.spec.group is not None:
        figures["trajectories"] = designs.trajectories(fit, responses[0])
    if fit.spec.membership and fit.k > 1:
        figures["membership"] = designs.probability_plot(fit)
    if findings.assessment and findings.assessment.curves:
        figures["best-rival"] = rival_plot(fit, findings.assessment.curves[0], view)
    if findings.uncertainty is not None and not fit.coef.empty:
        figures["intervals"] = forest_plot(findings.uncertainty.coef(findings.level), findings.level, fit.core.names)
    return figures
