"""A fit in plain sentences, as text, and as JSON."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sucncw.model.assignment import CATEGORIES
from sucncw.model.structures import describe

if TYPE_CHECKING:
    from sucncw.model.result import Fit

_NOUNS = {"outlier": "outlier", "good leverage": "good leverage point", "bad leverage": "bad leverage point"}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str]) -> str:
    return " and ".join([", ".join(items[:-1]), items[-1]]) if len(items) > 1 else "".join(items)


def equation_lines(equations: Mapping[str, Sequence[str]]) -> list[str]:
    """Equations to read, not to parse. Responses with the same regressors share a line."""

    def joined(names: Sequence[str], mark: str) -> str:
        return mark.join(f"“{name}”" if name == "1" or set(name) & set("+~,;") else name for name in names)

    shared: dict[tuple[str, ...], list[str]] = {}
    for response, regressors in equations.items():
        shared.setdefault(tuple(regressors), []).append(response)
    return [f"{joined(left, ', ')} ~ {joined(right, ' + ') or '1'}" for right, left in shared.items()]


def structure_words(code: str, dimension: int) -> str:
    """A structure in words. One variable has no shape or direction."""
    if dimension != 1:
        return describe(code)
    return "same variance in every cluster" if code[0] == "E" else "each cluster has its own variance"


def category_counts(fit: "Fit") -> dict[str, int]:
    counts = np.bincount(fit.core.assignment.codes, minlength=len(CATEGORIES))
    return dict(zip(CATEGORIES, counts.tolist(), strict=True))


def sentences(fit: "Fit") -> list[str]:
    """How many clusters there are, how large, and how many rows are atypical. Warnings are in `fit.warnings`."""
    kept = fit.n_rows - fit.n_trimmed
    rows = f"{kept:,} {'kept ' if fit.n_trimmed else ''}rows"
    sizes = [f"{size:,} ({100 * size / kept:.0f} %)" for size in fit.clusters["rows"]]
    found = [
        f"The {rows} form 1 cluster." if fit.k == 1 else f"The {rows} fall into {fit.k} clusters, of {listed(sizes)}."
    ]
    if fit.n_trimmed:
        found.append(f"Trimming set aside the {counted(fit.n_trimmed, 'row')} that fitted worst.")
    counts = category_counts(fit)
    if kinds := {noun: counts[name] for name, noun in _NOUNS.items() if counts[name]}:
        found.append(_atypical_sentence(kinds))
    elif not fit.spec.contaminated:
        found += ["Normal errors treat every row as typical; contaminated errors look for outliers."] * (
            not fit.n_trimmed
        )
    elif not fit.core.contaminated.any():
        found.append("No contamination found: every row is typical, and normal errors would do.")
    else:
        found.append("No row is atypical.")
    return found


def _atypical_sentence(kinds: dict[str, int]) -> str:
    total = sum(kinds.values())
    if len(kinds) > 1:
        return f"{total:,} rows are atypical: {listed([counted(count, noun) for noun, count in kinds.items()])}."
    (noun,) = kinds
    return f"{total:,} rows are {noun}s." if total > 1 else f"1 row is {'an' if noun == 'outlier' else 'a'} {noun}."


def model_lines(fit: "Fit") -> list[str]:
    """The structures and the reference levels, in words."""
    spec, lines = fit.spec, []
    if fit.core.design.p:
        lines.append(f"Covariance of X: {spec.cov_x} ({structure_words(spec.cov_x, fit.core.design.p)})")
    lines.append(f"Covariance of the errors: {spec.cov_y} ({structure_words(spec.cov_y, len(spec.responses))})")
    if spec.standardized:
        lines.append("Structures and bounds apply to standardised columns; results are in the data's units")
    return lines + [
        f"'{name}' is categorical, with reference level '{levels[0]}'" for name, levels in fit.levels.items()
    ]


def convergence_sentence(fit: "Fit") -> str:
    outcome = "Converged" if fit.converged else "Stopped"
    tried, discarded, at_best = fit.starts
    were = "was" if discarded == 1 else "were"
    tally = f" Of {tried:,} starts, {at_best:,} reached this maximum and {discarded:,} {were} discarded."
    return f"{outcome} after {counted(fit.n_iter, 'iteration')}.{tally if tried > 1 else ''}"


def summarise(fit: "Fit") -> str:
    spec = fit.spec
    bic = "TBIC" if fit.n_trimmed or spec.bounded else "BIC"
    coef = fit.coef
    wide = coef.set_index(["response", "term", "cluster"])["estimate"].unstack(sort=False)
    blocks = [
        "\n".join(
            [
                f"{spec.class_name}, K = {fit.k}: {spec.description}",
                *("  " + f for f in spec.formulas),
                *model_lines(fit),
            ]
        ),
        textwrap.fill(" ".join(sentences(fit)), 100),
        *(textwrap.fill(f"Warning: {warning}", 100) for warning in fit.warnings),
        f"Log-likelihood {fit.loglik:.3f} with {fit.n_params} parameters\n"
        f"{bic} {fit.bic:.3f}, ICL {fit.icl:.3f}, soft ICL {fit.icl_soft:.3f}, AIC {fit.aic:.3f} (lower is better)\n"
        + convergence_sentence(fit),
        _table("Clusters", fit.clusters),
        _table("Coefficients", wide),
        _table("Covariances of the errors", fit.covariance_y),
        *([_table("Means of X", fit.means)] if fit.core.design.p else []),
    ]
    return "\n\n".join(blocks)


def _table(title: str, table: pd.DataFrame) -> str:
    return f"{title}\n{table.to_string(float_format=lambda value: f'{value:.5g}', na_rep='n/a')}"


def summary_record(fit: "Fit") -> dict[str, Any]:
    """The summary as plain JSON values, with null for a missing estimate."""

    def records(table: pd.DataFrame) -> list[dict[str, Any]]:
        return table.astype(object).where(table.notna(), None).to_dict("records")

    numbers = ("k", "n_rows", "n_missing", "n_trimmed", "loglik", "n_params", "aic", "bic", "icl", "icl_soft")
    parameters = fit.core.parameters
    return {
        "model": fit.spec.class_name,
        "equations": fit.equations,
        "settings": fit.spec.to_dict(),
        **{name: getattr(fit, name) for name in (*numbers, "n_iter", "converged", "fragile", "warnings", "levels")},
        "summary": sentences(fit),
        "starts": fit.starts._asdict(),
        "categories": category_counts(fit),
        "clusters": records(fit.clusters.reset_index()),
        "coef": records(fit.coef),
        "means": records(fit.means),
        "covariance_x": parameters.cov_x.tolist(),
        "covariance_y": parameters.cov_y.tolist(),
    }
