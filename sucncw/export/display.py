"""A result as a piece of HTML, for a notebook. Nothing slow is worked out for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from sucncw.evidence.inference.result import LEVEL, Uncertainty
from sucncw.evidence.support.ratio import RatioTest
from sucncw.evidence.support.stability import Stability
from sucncw.export import accounts
from sucncw.export.findings import HEADINGS, Findings, Table, checks_table, interval_table
from sucncw.export.templating import template
from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import equation_lines, sentences
from sucncw.plots.kinds import PLOTS
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.monitoring.solutions import LIMIT, THRESHOLD
from sucncw.selection.recommendation.result import Recommendation
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.verdict.result import Assessment, describe_remedy

_MOST_ROWS = 40
_NOT_JUDGED = "Whether the clusters are real is for sucncw.assess to say."


@dataclass(frozen=True)
class Card:
    """The first sentence is set in bold."""

    sentences: Sequence[str]
    tables: Sequence[Table] = ()
    code: Sequence[str] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()


def to_display(result: object) -> str:
    card = next(build for kind, build in _CARDS.items() if isinstance(result, kind))(result)
    kinds = next((list(kinds) for owner, kinds in PLOTS.items() if isinstance(result, owner)), [])
    return template("display.html").render(card=card, kinds=kinds, most=_MOST_ROWS)


def _fit_tables(fit: Fit) -> list[Table]:
    findings = Findings(fit)
    return [findings.named(table) for table in (findings.clusters(), findings.coefficients())]


def _fit(fit: Fit) -> Card:
    criterion = "TBIC" if fit.n_trimmed or fit.spec.bounded else "BIC"
    model = f"{fit.spec.class_name}: {fit.spec.description}. {criterion} {fit.bic:,.1f}."
    notes = [model, _NOT_JUDGED] if fit.k > 1 else [model]
    return Card(sentences(fit.core), _fit_tables(fit), equation_lines(fit.spec.equations), fit.warnings, notes)


def _uncertainty(uncertainty: Uncertainty) -> Card:
    conditional, *cautions = uncertainty.notes
    return Card([uncertainty.description], [interval_table(uncertainty, LEVEL)], warnings=cautions, notes=[conditional])


def _assessment(judged: Assessment) -> Card:
    remedies = [f"To try: {describe_remedy(remedy)}" for remedy in judged.remedies]
    said = [f"Verdict: {judged.verdict}.", judged.headline, *judged.reasons]
    return Card(said, [checks_table(judged)], remedies, notes=judged.limits)


def _recommendation(advice: Recommendation) -> Card:
    best, said = advice.best, [advice.headline, *advice.reasons, advice.assessment.paragraph()]
    code = equation_lines(best.spec.equations) + [f"To try: {describe_remedy(offer)}" for offer in advice.offers]
    return Card(said, _fit_tables(best), code, best.warnings, advice.assessment.limits)


def _account(account: accounts.Account) -> Card:
    return Card(account.sentences, list(account.tables.values()), notes=[_NOT_JUDGED])


def _stability(stability: Stability) -> Card:
    table = Table("Stability over resamples", stability.table.reset_index(), headings=HEADINGS, decimals=2)
    return Card([stability.headline], [table], notes=stability.notes)


_CARDS: dict[type, Callable[[Any], Card]] = {
    Fit: _fit,
    Uncertainty: _uncertainty,
    Assessment: _assessment,
    Recommendation: _recommendation,
    Search: lambda search: _account(accounts.search_account(search)),
    ClassComparison: lambda comparison: _account(accounts.classes_account(comparison)),
    Monitoring: lambda grid: _account(accounts.grid_account(grid, None, THRESHOLD, LIMIT)),
    RatioTest: lambda test: Card([test.headline], notes=test.notes),
    Stability: _stability,
}
