"""What a search, a comparison of classes or a grid has found, in sentences and tables."""

from dataclasses import dataclass

import pandas as pd

from sucncw.export.findings import HEADINGS, Table
from sucncw.model.words import counted
from sucncw.selection.monitoring.grid import bound_text, percent
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.selection.search.summary import search_sentences, tally

MOST_MODELS = 10
_HEADINGS = HEADINGS | {
    "rank": "Rank",
    "k": "K",
    "errors": "Errors",
    "cov_x": "Structure of X",
    "cov_y": "Structure of the errors",
    "equations": "Equations",
    "status": "Status",
    "name": "Class",
    "covariates": "Covariates",
    "regressors": "Regressors",
    "mixtures": "Mixtures",
    "trim": "Trimming",
    "n_trimmed": "Trimmed rows",
    "solution": "Solution",
    "best": "Best set",
    "stable": "Stable set",
}


@dataclass(frozen=True)
class Account:
    """A result in sentences and tables. The first sentence states the outcome."""

    sentences: list[str]
    tables: dict[str, Table]


def search_account(search: Search) -> Account:
    table, plan = search.table, search._plan
    if table.empty:
        return Account(["No model has been fitted yet."], {})
    names = ["k", "errors", "cov_x", "cov_y"] if search._space.design.p else ["k", "errors", "cov_y"]
    if "equations" in table:
        names.append("equations")
    frame = _ranked(table.head(MOST_MODELS)[[*names, "n_params", plan.criterion, "delta", "status"]])
    note = f"Lower {plan.criterion_name} is better."
    if len(table) > len(frame):
        note = f"The first {len(frame)} of {counted(len(table), 'model')}. {note}"
    leaders = Table("The leading models", frame, note, _HEADINGS | {plan.criterion: plan.criterion_name}, decimals=1)
    return Account([*search_sentences(search._ranking), tally(search._ranking)], {"models": leaders})


def classes_account(comparison: ClassComparison) -> Account:
    table = comparison.table
    if table.empty:
        return Account(["No class has been fitted yet."], {})
    names = ["name", "covariates", "regressors", "mixtures", "errors", "k", "n_params", "bic", "delta", "status"]
    note = "Each BIC is that of the responses and the covariates together. Lower is better."
    classes = Table("The best model of each class", _ranked(table[names]), note, _HEADINGS, decimals=1)
    return Account([*comparison._sentences(), *filter(None, [comparison.note])], {"classes": classes})


def grid_account(grid: Monitoring, trim: float | None, threshold: float, limit: int) -> Account:
    """The best model at each trimming level, and the solutions at `trim`, which is by default the suggested level."""
    suggested, reason = grid.suggestion
    axes = ["k", "c_x", "c_y"] if grid._design.p else ["k", "c_y"]
    headings = _HEADINGS | {"bic": "TBIC"}
    levels = _in_words(grid.levels[["trim", "n_trimmed", *axes, "bic", "status"]])
    solutions = grid.solutions(trim, threshold, limit)
    sizes = grid.sets(trim, threshold, limit).groupby("solution")["best"].agg(best="sum", stable="size")
    ranked = _in_words(solutions[[*axes, "bic", "status"]].join(sizes).reset_index())
    apart = "Each level leaves out other rows, so the TBICs of different levels cannot be compared."
    alike = f"Models whose partitions have an ARI of {threshold:g} or more count as one solution."
    level = percent(solutions["trim"].iloc[0])
    opening = "Suggested trimming level" if grid.complete else "Suggested trimming level so far"
    return Account(
        [f"{opening}: {percent(suggested)}.", reason, f"The grid has {counted(len(grid.table), 'model')}."],
        {
            "levels": Table("The best model at each level", levels, apart, headings, decimals=1),
            "solutions": Table(f"Solutions at {level} trimming", ranked, alike, headings, decimals=1),
        },
    )


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(rank=table.index + 1)[["rank", *table.columns]]


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    texts = {"trim": percent, "c_x": bound_text, "c_y": bound_text}
    return table.assign(**{name: table[name].map(text) for name, text in texts.items() if name in table})
