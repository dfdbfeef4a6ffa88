"""A fit in plain sentences, and as text."""

import textwrap
from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from sucncw.model.backends.elliptical import Elliptical
from sucncw.model.formulas.terms import Term, has_intercept, without_marker
from sucncw.model.results.assignment import CATEGORIES
from sucncw.model.results.criteria import find_bic
from sucncw.model.results.fitted import Fitted
from sucncw.model.results.flags import HEAVY, SKEWED
from sucncw.model.results.tables import (
    cluster_table,
    coef_table,
    covariance_y_table,
    means_table,
    membership_table,
    readable_cluster_table,
)
from sucncw.model.specification.structures import describe
from sucncw.model.specification.subset import subset_sentences
from sucncw.model.words import counted, listed, plural

_NOUNS = {"outlier": "outlier", "good leverage": "good leverage point", "bad leverage": "bad leverage point"}


def equation_lines(equations: Mapping[str, Sequence[str]]) -> list[str]:
    """Equations to read, not to parse. Responses with the same regressors share a line."""

    def joined(names: Sequence[str], mark: str) -> str:
        shown = [_shown(name) for name in without_marker(names)]
        return mark.join(shown if has_intercept(names) else ["0", *shown])

    shared: dict[tuple[str, ...], list[str]] = {}
    for response, regressors in equations.items():
        shared.setdefault(tuple(regressors), []).append(response)
    return [f"{joined(left, ', ')} ~ {joined(right, ' + ') or '1'}" for right, left in shared.items()]


def _shown(name: str) -> str:
    """A column's name is quoted where it could be taken for part of a formula."""
    misleading = name in ("0", "1") or set(name) & set("+~,;:*")
    return f"“{name}”" if misleading and not isinstance(name, Term) else name


def structure_words(code: str, dimension: int) -> str:
    """A structure in words. One variable has no shape or direction."""
    if dimension != 1:
        return describe(code)
    return "same variance in every cluster" if code[0] == "E" else "each cluster has its own variance"


def category_counts(core: Fitted) -> dict[str, int]:
    counts = np.bincount(core.assignment.codes, minlength=len(CATEGORIES))
    return dict(zip(CATEGORIES, counts.tolist(), strict=True))


def sentences(core: Fitted, supported: bool = False) -> list[str]:
    """How many clusters there are, how large, and how many rows are atypical. Warnings are in `fit.warnings`.

    The rows are said to fall into the clusters only where the verdict has `supported` them.
    """
    kept = int(core.sizes.sum())
    rows = f"{kept:,} {'kept ' if core.n_trimmed else ''}rows"
    called = [f"{name}, " if (name := core.names.own(k + 1)) else "" for k in range(core.spec.k)]
    sizes = [f"{size:,} ({name}{100 * size / kept:.0f} %)" for size, name in zip(core.sizes, called, strict=True)]
    if core.spec.k == 1:
        first = f"The {rows} form 1 cluster, {core.names.of(1)}." if core.names else f"The {rows} form 1 cluster."
    elif supported:
        first = f"The {rows} fall into {core.spec.k} clusters, of {listed(sizes)}."
    else:
        first = f"The model divides the {rows} into {core.spec.k} clusters, of {listed(sizes)}."
    said = [first, *subset_sentences(core.table, **core.spec.subset), *_study_sentences(core)]
    if core.n_trimmed:
        said.append(f"Trimming set aside the {counted(core.n_trimmed, 'row')} that fitted worst.")
    if core.elliptical is None:
        said += _atypical_sentences(core.assignment.codes)
    elif core.spec.family.robust:
        said += map(core.names.in_text, _flag_sentences(core, core.elliptical))
    elif not core.n_trimmed:
        said.append("Normal errors treat every row as typical; contaminated errors look for outliers.")
    return said


def _study_sentences(core: Fitted) -> list[str]:
    design, spec, said = core.design, core.spec, []
    if spec.counts is not None:
        said.append(f"Each of the table's {design.n_rows:,} rows counts as often as '{spec.counts}' says.")
    if spec.group is not None and spec.k > 1:
        sizes = [f"{size:,}" for size in cluster_table(core)["groups"]]
        said.append(f"They hold {listed(sizes)} of the {design.n_groups:,} groups of '{spec.group}'.")
    if spec.weights is not None and spec.k > 1:
        shares = [f"{100 * weight:.0f} %" for weight in core.backend.shares]
        said.append(f"Weighted by '{spec.weights}', their shares are {listed(shares)}.")
    if incomplete := int((~design.complete[1]).sum()):
        said.append(f"The fit keeps {counted(incomplete, 'incomplete row')}, taking their gaps as random.")
    return said


def _flag_sentences(core: Fitted, elliptical: Elliptical) -> list[str]:
    """In a cluster with a long tail, only the rows that are really far out are counted as atypical."""
    flags, nearest, codes = elliptical.flags, core.assignment.nearest, core.assignment.codes
    flagged = np.array([codes // 2 == 1, codes % 2 == 1])
    counting = np.where((flags.tails != "")[nearest].T, elliptical.far_out, flagged)
    said = _atypical_sentences(2 * counting[0] + counting[1])
    if tails := _tail_phrases(core, elliptical):
        count = said[0] if said else "there is none."
        said = [f"The {listed(tails)}, so only rows really far out are counted: {count}"]
        if rest := int((flagged.any(axis=0) & ~counting.any(axis=0)).sum()):
            said.append(
                f"Plots and tables also flag {counted(rest, 'row')} that only lie{'s' if rest == 1 else ''} in a tail."
            )
    if not said:
        clean = core.spec.contaminated and not flags.contaminated.any()
        said.append("No contamination found: every row is typical." if clean else "No row is atypical.")
    if (normal := core.solution.remarks.normal_loglik) is not None:
        lead = core.criteria.bic - find_bic(core.design, core.spec.replace(errors="normal"), normal)
        if lead >= 0.05:
            said.append(f"Normal errors have the lower BIC, by {lead:,.1f}.")
    return said


def _tail_phrases(core: Fitted, elliptical: Elliptical) -> list[str]:
    phrases: list[str] = []
    for (factor, what), shape in product(((1, "errors"), (0, "covariates")), (SKEWED, HEAVY)):
        if clusters := [str(k + 1) for k in np.flatnonzero(elliptical.flags.tails[:, factor] == shape)]:
            whose = f" of {plural(len(clusters), 'cluster')} {listed(clusters)}" if core.spec.k > 1 else ""
            phrases.append(f"{'the ' if phrases else ''}{what}{whose} are {shape}")
    return phrases


def _atypical_sentences(codes: np.ndarray) -> list[str]:
    """One sentence that counts the outliers and leverage points among these codes of `CATEGORIES`, if there are any."""
    counts = zip(CATEGORIES, np.bincount(codes, minlength=len(CATEGORIES)).tolist(), strict=True)
    by_noun = {_NOUNS[category]: count for category, count in counts if count and category in _NOUNS}
    total = sum(by_noun.values())
    if not by_noun:
        return []
    if len(by_noun) > 1:
        return [f"{total:,} rows are atypical: {listed([counted(count, noun) for noun, count in by_noun.items()])}."]
    (noun,) = by_noun
    return [f"{total:,} rows are {noun}s." if total > 1 else f"1 row is {'an' if noun == 'outlier' else 'a'} {noun}."]


def model_lines(core: Fitted) -> list[str]:
    """The structures and the reference levels, in words."""
    spec, lines = core.spec, []
    if core.design.p:
        lines.append(f"Covariance of X: {spec.cov_x} ({structure_words(spec.cov_x, core.design.p)})")
    if core.elliptical is not None:
        lines.append(f"Covariance of the errors: {spec.cov_y} ({structure_words(spec.cov_y, len(spec.responses))})")
    if spec.standardized:
        lines.append("Structures and bounds apply to standardised columns; results are in the data's units")
    return lines + [
        f"'{name}' is categorical, with reference level '{levels[0]}'"
        for name, levels in core.design.layout.levels.items()
    ]


def convergence_sentence(core: Fitted) -> str:
    outcome = "Converged" if core.solution.converged else "Stopped"
    tried, discarded, at_best = core.solution.starts
    were = "was" if discarded == 1 else "were"
    tally = (
        f" Of {tried:,} starts and restarts, {at_best:,} reached this maximum independently"
        f" and {discarded:,} {were} discarded."
    )
    return f"{outcome} after {counted(core.solution.n_iter, 'iteration')}.{tally if tried > 1 else ''}"


def summarise(core: Fitted, warnings: list[str]) -> str:
    spec, criteria = core.spec, core.criteria
    bic = "TBIC" if core.n_trimmed or spec.bounded else "BIC"
    coef = coef_table(core)
    wide = coef.set_index(["response", "term", "cluster"])["estimate"].unstack(sort=False)
    odds = membership_table(core).set_index(["cluster", "term"])
    clusters = core.names.beside(readable_cluster_table(core).reset_index(), title="name")
    blocks = [
        "\n".join(
            [
                f"{spec.class_name}, K = {core.spec.k}: {spec.description}",
                *("  " + f for f in spec.formulas),
                *model_lines(core),
            ]
        ),
        textwrap.fill(" ".join(sentences(core)), 100),
        *(textwrap.fill(f"Warning: {warning}", 100) for warning in warnings),
        f"Log-likelihood {core.solution.loglik:.3f} with {core.backend.n_params} parameters\n"
        f"{bic} {criteria.bic:.3f}, ICL {criteria.icl:.3f}, soft ICL {criteria.icl_soft:.3f},"
        f" AIC {criteria.aic:.3f} (lower is better)\n" + convergence_sentence(core),
        _table("Clusters", clusters.set_index("cluster")),
        _table("Coefficients", wide.rename(columns=core.names.of) if core.names else wide),
    ]
    if len(odds) and spec.membership:
        blocks.append(_table("Membership, against cluster 1", odds))
    if core.elliptical is not None:
        blocks.append(_table("Covariances of the errors", covariance_y_table(core)))
    if core.design.p:
        blocks.append(_table("Means of X", means_table(core)))
    return "\n\n".join(blocks)


def _table(title: str, table: pd.DataFrame) -> str:
    return f"{title}\n{table.to_string(float_format=lambda value: f'{value:.5g}', na_rep='n/a')}"
