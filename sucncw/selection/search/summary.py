"""What a search found, in plain sentences."""

import textwrap
from typing import NamedTuple

import pandas as pd

from sucncw.limits import MAX_MODELS
from sucncw.model.specification.spec import whole_number
from sucncw.model.specification.structures import describe
from sucncw.model.words import counted, listed
from sucncw.selection.search.space import Model, Space
from sucncw.selection.search.trials import FITTED

_CLOSE = 2.0  # A difference in a criterion that means little.
_SHARES = ("entropy", "min_posterior")


class Ranking(NamedTuple):
    """The models of a search so far, the best first, with a row of `table` for each."""

    space: Space
    models: list[Model]
    table: pd.DataFrame
    complete: bool


def search_sentences(ranking: Ranking) -> list[str]:
    """The best model, then how firmly it leads and what could change that."""
    table, name = ranking.table, ranking.space.plan.criterion_name
    best = table.iloc[0]
    if best["status"] not in FITTED:
        return ["None of the models could be fitted.", best["reason"]]
    title = "Best" if ranking.complete else "Best so far"
    value = best[ranking.space.plan.criterion]
    said = [f"{title}: {ranking.space.describe(ranking.models[0])}, with {name} {value:,.1f}."]
    if best["status"] == "fragile":
        return [*said, f"Every fit is fragile, this one too. {best['reason']} Try fewer clusters or a bound."]
    sound = table[table["status"] == "ok"]
    if close := int((sound["delta"] < _CLOSE).sum()) - 1:
        said.append(
            f"{counted(close, 'other model')} {'is' if close == 1 else 'are'} about as good (within {_CLOSE:g})."
        )
    if len(rivals := sound[sound["k"] != best["k"]]):
        rival = rivals.iloc[0]
        said.append(f"The best with another K ({rival['k']}) is {rival['delta']:,.1f} behind.")
    if passed := int((table["delta"] < 0).sum()):
        said.append(
            f"{counted(passed, 'fragile fit')} scored better, but {'was' if passed == 1 else 'were'} passed over."
        )
    if ranking.complete and len(ranking.space.plan.k) > 1 and best["k"] == ranking.space.plan.k[-1]:
        said.append("This is the largest K tried, so a larger one may be better still.")
    return said


def structures_in_words(ranking: Ranking) -> str:
    """What the best model's two codes mean."""
    best, said = ranking.space.spec(ranking.models[0]), []
    for what, code, dimension in zip(
        ("covariates (X)", "errors (Y)"), (best.cov_x, best.cov_y), ranking.space.design.dims, strict=True
    ):
        if dimension and best.k > 1:
            variance = "same variance" if code[0] == "E" else "different variance"
            said.append(f"Scatter of the {what}: {describe(code) if dimension > 1 else variance}.")
    return " ".join(said)


def tally(ranking: Ranking) -> str:
    """How many models there are of each status, and what they all share."""
    counts, spec = ranking.table["status"].value_counts(sort=False), ranking.space.plan.spec
    words = [f"{count:,} {'sound' if status == 'ok' else status}" for status, count in counts.items()]
    method = f" by {ranking.space.method} selection" if ranking.space.plan.optional else ""
    trimmed = f", {100 * spec.trim:g} % trimmed" if spec.trim else ""
    so_far = "" if ranking.complete else " so far"
    return (
        f"{counted(counts.sum(), 'model')}{method}{so_far}: {listed(words)}."
        f" All on the same {ranking.space.design.n_rows:,} rows, with {spec.covariates} covariates{trimmed}."
    )


def class_sentences(table: pd.DataFrame, described: str, complete: bool) -> list[str]:
    """The best class, which is `described`, then what it would cost to give up each of its choices."""
    best = table.iloc[0]
    if best["status"] not in FITTED:
        return ["None of the classes could be fitted.", best["reason"]]
    title = "Best" if complete else "Best so far"
    what = f"{described}, {best['errors']} errors, K = {best['k']}"
    mark = "" if best["status"] == "ok" else " (fragile)"
    said = [f"{title}: {what}, with BIC {best['bic']:,.1f}{mark}."]
    alike, costs = table[table["status"] == best["status"]], []
    for choice in ("covariates", "regressors", "mixtures", "errors"):
        if len(others := alike[alike[choice] != best[choice]]):
            other = others.iloc[0]
            label = "a joint mixture" if other[choice] == "joint" else f"{other[choice]} {choice}"
            costs.append(f"{other['delta']:,.1f} behind with {label}")
    if costs:
        said.append(f"The best alternative is {listed(costs)}.")
    return said


def summarise_search(ranking: Ranking, top: int, verdict: str) -> str:
    if not len(ranking.table):
        return "No model has been fitted yet."
    hidden = {"cov_x"} if not ranking.space.design.p else set()
    hidden |= {"icl_soft", "aic"} - {ranking.space.plan.criterion}
    formulas = "\n".join(ranking.space.spec(ranking.models[0]).formulas)
    sentences = [*search_sentences(ranking), tally(ranking)]
    listing = with_table(sentences, ranking.table.drop(columns=list(hidden)), top)
    return "\n\n".join(filter(None, [formulas, listing, textwrap.fill(verdict, 100)]))


def with_table(sentences: list[str], table: pd.DataFrame, top: int) -> str:
    rows = table.head(whole_number(top, "top", 1, MAX_MODELS)).drop(columns="reason")
    rows = rows.assign(**{name: rows[name].map("{:.2f}".format).replace("nan", "") for name in _SHARES if name in rows})
    listing = rows.to_string(float_format="{:.1f}".format, na_rep="", index=False)
    return f"{textwrap.fill(' '.join(sentences), 100)}\n\n{listing}"
