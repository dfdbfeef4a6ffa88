"""A paragraph for the methods section of a paper. It says only what the findings show to have been done."""

from collections.abc import Sequence
from math import inf

from sucncw import __version__
from sucncw.evidence.inference.result import Uncertainty
from sucncw.export.chosen import Step
from sucncw.export.citations import papers_for
from sucncw.export.findings import Findings
from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import equation_lines, structure_words
from sucncw.model.specification.subset import subset_sentences
from sucncw.model.words import counted, listed

_LAWS = {"contaminated": "contaminated normal", "t": "Student-t"}  # where the name alone does not say it
_SOURCES = {"information": "the observed information", "sandwich": "the sandwich estimator"}


def methods_paragraph(findings: Findings, steps: Sequence[Step]) -> str:
    fit = findings.fit
    chosen = [step.method for step in steps if step.method]
    cited = listed([paper.cited for paper in papers_for(fit)])
    return " ".join(
        [
            *_model(fit),
            *_rows(fit),
            *_design(fit),
            *_estimation(fit),
            *(chosen or ["The number of clusters and the covariance structures were taken as given."]),
            *_verdict(findings),
            *([] if findings.uncertainty is None else _intervals(findings, findings.uncertainty)),
            f"The analysis used sucncw {__version__}, with the methods of {cited}.",
        ]
    )


def _model(fit: Fit) -> list[str]:
    spec, design = fit.spec, fit.core.design
    what = "one linear regression" if fit.k == 1 else f"a mixture of {fit.k} linear regressions"
    equations, law = "; ".join(equation_lines(spec.equations)), _LAWS.get(spec.errors, spec.errors)
    joint = ", correlated across the responses" if len(spec.responses) > 1 and spec.cov_y[2] != "I" else ""
    said = [f"We fitted {what} ({equations}) with {law} errors{joint}."]
    if design.p:
        names = listed(design.terms[: design.p])
        own = " in each cluster (a cluster-weighted model)" if fit.k > 1 else ""
        said.append(f"The distribution of {names} was modelled as {law}{own}.")
    elif spec.columns:
        said.append("The covariates were treated as fixed.")
    parts = [("the errors", spec.cov_y, len(spec.responses)), ("the covariates", spec.cov_x, design.p)]
    structures = [f"{code} for {part} ({structure_words(code, d)})" for part, code, d in parts if d and fit.k > 1]
    if structures:
        said.append(f"The covariance structure was {listed(structures)}.")
    bounds = [f"{c:g} for {part}" for (part, _, d), c in zip(parts, spec.bounds[::-1], strict=True) if d and c < inf]
    if bounds:
        said.append(f"The ratio of the eigenvalues was at most {listed(bounds)}.")
    if spec.standardized:
        said.append("Structures and bounds held for standardised columns.")
    return said


def _rows(fit: Fit) -> list[str]:
    said = subset_sentences(fit.data, **fit.spec.subset)
    weighted = fit.spec.weights is not None or fit.spec.counts is not None
    cause = "a missing value or a weight of zero" if weighted else "a missing value"
    left_out = f", after leaving out {fit.n_missing:,} for {cause}" if fit.n_missing else ""
    said.append(f"The model used {counted(fit.n_rows, 'row')}{left_out}.")
    if incomplete := int((~fit.core.design.complete[1]).sum()):
        said.append(f"Of those, {incomplete:,} lacked a value, which was taken as missing at random.")
    if fit.n_trimmed:
        share = f"{100 * fit.spec.trim:g} %"
        said.append(f"The least likely {share} ({counted(fit.n_trimmed, 'row')}) were trimmed from the likelihood.")
    return said


def _design(fit: Fit) -> list[str]:
    spec, said = fit.spec, []
    if spec.group is not None and fit.k > 1:
        said.append(f"Rows with the same {spec.group} ({counted(fit.core.design.n_groups, 'group')}) shared a cluster.")
    if spec.membership and fit.k > 1:
        said.append(f"Cluster membership followed a multinomial logit in {listed(spec.membership)}.")
    if spec.common and fit.k > 1:
        said.append(f"The coefficients of {listed(spec.common)} were common to all clusters.")
    if spec.weights is not None:
        said.append(f"Rows had the sampling weights {spec.weights}.")
    if spec.counts is not None:
        said.append(f"Each row counted as often as {spec.counts} says.")
    return said


def _estimation(fit: Fit) -> list[str]:
    kind = "pseudo-likelihood" if fit.spec.weights is not None else "likelihood"
    tried, _, at_best = fit.starts
    starts = ""
    if tried > 1:
        starts = (
            f", from {tried:,} starts and restarts (seed {fit.spec.seed}),"
            f" of which {at_best:,} independently reached the reported maximum"
        )
    said = [f"Parameters were estimated by maximum {kind} with the ECM algorithm{starts}."]
    if not fit.converged:
        said.append("The algorithm stopped before it converged.")
    if fit.fragile:
        said.append("The fit is fragile: a cluster rests on few rows or on tied values, or is tight.")
    return said


def _verdict(findings: Findings) -> list[str]:
    if (judged := findings.assessment) is None:
        return []
    outcome = f"The verdict was “{judged.verdict}”"
    if judged.verdict == "unclear":
        outcome += ": the rows cannot tell one regression from several."
    elif not judged.supports_fit:
        outcome += ", which does not support this fit."
    else:  # The single regression that won may be far more flexible than the fit.
        outcome += f", which supports {'K = 1' if findings.fit.k == 1 else 'the clusters of this fit'}."
    if judged.lead is None:
        return [f"We checked whether one flexible regression would describe the rows as well. {outcome}"]
    lead = f"{abs(judged.lead):,.1f} {'ahead of' if judged.lead > 0 else 'behind'}"
    return [
        "To check that clusters were not an artefact of skewness, curvature or unequal spread, we compared mixtures"
        f" with flexible single regressions by the BIC of the responses given the covariates: the best mixture was"
        f" {lead} the best single regression.",
        outcome,
    ]


def _intervals(findings: Findings, uncertainty: Uncertainty) -> list[str]:
    if uncertainty.method in _SOURCES:
        source = _SOURCES[uncertainty.method]
    else:
        source = f"{uncertainty.replicates:,} bootstrap replicates ({uncertainty.failed:,} failed)"
    if findings.fit.spec.group is not None and uncertainty.method != "information":
        source += ", with the groups as the independent units"
    said = [f"Standard errors and {100 * findings.level:g} % intervals came from {source}, conditional on the model."]
    if uncertainty.unreliable:
        names = [findings.fit.core.names.own(cluster) or f"cluster {cluster}" for cluster in uncertainty.unreliable]
        said.append(f"Those of {listed(names)} are unreliable.")
    if findings.differences:
        said.append("Differences between clusters were judged by simultaneous 95 % intervals (Bonferroni).")
    return said
