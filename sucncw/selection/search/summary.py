"""What a search found, in plain sentences."""

import textwrap
from typing import TYPE_CHECKING

import pandas as pd

from sucncw.selection.search.trials import FITTED
from sucncw.limits import MAX_MODELS
from sucncw.model.spec import whole_number
from sucncw.model.structures import describe
from sucncw.model.summary import counted, listed

if TYPE_CHECKING:
    from sucncw.selection.search.classes import ClassComparison
    from sucncw.selection.search.result import Search

_CLOSE = 2.0  # A difference in a criterion that means little.


def verdict(found: "Search") -> list[str]:
    """The best model, then how firmly it leads and what could change that."""
    table, name = found.table, found._plan.criterion_name
    best = table.iloc[0]
    if best["status"] not in FITTED:
        return ["None of the models could be fitted.", best["reason"]]
    title = "Best" if found.complete else "Best so far"
    said = [f"{title}: {found._describe(0)}, with {name} {best[found.criterion]:,.1f}."]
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
    if found.complete and len(found._plan.k) > 1 and best["k"] == found._plan.k[-1]:
        said.append("This is the largest K tried, so a larger one may be better still.")
    return said


def structures_in_words(found: "Search") -> str:
    """What the best model's two codes mean."""
    best, said = found._spec(0), []
    for what, code, dimension in zip(
        ("covariates (X)", "errors (Y)"), (best.cov_x, best.cov_y), found._space.design.dims, strict=True
    ):
        if dimension and best.k > 1:
            variance = "same variance" if code[0] == "E" else "different variance"
            said.append(f"Scatter of the {what}: {describe(code) if dimension > 1 else variance}.")
    return " ".join(said)


def tally(found: "Search") -> str:
    """How many models there are of each status, and what they all share."""
    counts, spec = found.table["status"].value_counts(sort=False), found._plan.spec
    words = [f"{count:,} {'sound' if status == 'ok' else status}" for status, count in counts.items()]
    method = f" by {found.method} selection" * bool(found._plan.optional)
    trimmed = f", {100 * spec.trim:g} % trimmed" * bool(spec.trim)
    return (
        f"{counted(counts.sum(), 'model')}{method}{' so far' * (not found.complete)}: {listed(words)}."
        f" All on the same {found._space.design.n_rows:,} rows, with {spec.covariates} covariates{trimmed}."
    )


def class_verdict(comparison: "ClassComparison") -> list[str]:
    """The best class, then what it would cost to give up each of its choices."""
    table = comparison.table
    best = table.iloc[0]
    if best["status"] not in FITTED:
        return ["None of the classes could be fitted.", best["reason"]]
    title = "Best" if comparison.complete else "Best so far"
    what = f"{comparison._describe(0)}, {best['errors']} errors, K = {best['k']}"
    said = [f"{title}: {what}, with BIC {best['bic']:,.1f}{' (fragile)' * (best['status'] != 'ok')}."]
    alike, costs = table[table["status"] == best["status"]], []
    for choice in ("covariates", "regressors", "mixtures", "errors"):
        if len(others := alike[alike[choice] != best[choice]]):
            other = others.iloc[0]
            label = "a joint mixture" if other[choice] == "joint" else f"{other[choice]} {choice}"
            costs.append(f"{other['delta']:,.1f} behind with {label}")
    return said + [f"The best alternative is {listed(costs)}."] * bool(costs)


def summarise_search(found: "Search", top: int) -> str:
    if not len(found.table):
        return "No model has been fitted yet."
    hidden = {"cov_x"} if not found._space.design.p else set()
    hidden |= {"icl_soft", "aic"} - {found.criterion}
    formulas = "\n".join(found._spec(0).formulas)
    return f"{formulas}\n\n{_text([*verdict(found), tally(found)], found.table.drop(columns=list(hidden)), top)}"


def summarise_classes(comparison: "ClassComparison", top: int) -> str:
    if not len(comparison.table):
        return "No class has been fitted yet."
    return _text([*class_verdict(comparison), comparison.note], comparison.table.drop(columns="bic_x"), top)


def _text(sentences: list[str], table: pd.DataFrame, top: int) -> str:
    rows = table.head(whole_number(top, "top", 1, MAX_MODELS)).drop(columns="reason")
    listing = rows.to_string(float_format="{:.1f}".format, na_rep="", index=False)
    return f"{textwrap.fill(' '.join(sentences), 100)}\n\n{listing}"
