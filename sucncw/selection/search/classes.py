"""Comparing classes of model on one BIC: that of the responses and X together, on the same rows.

A model with fixed covariates says nothing of X, so it is charged the BIC of one normal for X. Separate
mixtures, one a response, add up their BICs. This follows table 10 of Diani et al. (2022).
"""

import itertools
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model.data.design import prepare
from sucncw.model.data.layout import find_layout
from sucncw.model.results.display import Plotted
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec, whole_number
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Report
from sucncw.selection.search import cost
from sucncw.selection.search.plan import Plan
from sucncw.selection.search.result import Search, reading_stored
from sucncw.selection.search.summary import class_sentences, with_table
from sucncw.selection.search.trials import STATUSES

_COLUMNS = "name covariates regressors mixtures errors k cov_x cov_y loglik n_params bic_x bic delta status reason"
_TRIM_NOTE = (
    "With trimming, each class would set aside rows by another measure, and their likelihoods could not be"
    " compared. So only the regressors and the errors vary here. Remove the trimming to compare all classes."
)


class _Class(NamedTuple):
    covariates: str
    regressors: str
    mixtures: str
    parts: list[Search]


class ClassComparison(Plotted):
    """The best model of each class, ranked by a BIC that they share."""

    def __init__(self, table: pd.DataFrame, plan: Plan) -> None:
        self._plan = plan = plan.replace(criterion="bic")
        spec = plan.spec.replace(x=plan.spec.x_columns)
        if spec.missing == "model":
            raise SucncwError(
                "Classes cannot be compared with missing='model', since each class could keep other rows."
                " Compare them on the complete rows."
            )
        # A covariate that predicts membership must be fixed.
        held = bool(spec.trim or (spec.covariates == "fixed" and set(spec.membership) & set(spec.x_columns)))
        design = prepare(table, spec.replace(covariates=spec.covariates if held else "random"))
        self._table, self._design = table, design
        choices = {"own": spec.equations} if spec.own_regressors else {}
        choices["shared"] = spec.shared_equations
        if held:
            modes = [spec.covariates]
        elif design.p:
            modes = ["random", "fixed"]
        else:
            modes = ["fixed"]

        self._classes = [
            _Class(mode, regressors, "joint", [self._search(spec.replace(equations=equations, covariates=mode))])
            for mode, (regressors, equations) in itertools.product(modes, choices.items())
        ]
        if len(spec.responses) > 1 and not spec.trim:
            for regressors, equations in choices.items():
                parts = [spec.replace(equations={y: names}, covariates="fixed") for y, names in equations.items()]
                self._classes.append(_Class("fixed", regressors, "separate", list(map(self._search, parts))))
        self._normal_x = None
        if len(modes) > 1:
            alone = Spec({name: [] for name in design.covariates}, covariates="fixed", standardize=spec.standardized)
            alone = alone.replace(group=spec.group, weights=spec.weights, counts=spec.counts, **spec.subset)
            self._normal_x = Search(self._same_rows(alone), Plan(alone, k=1, errors="normal"))

    def _search(self, spec: Spec) -> Search:
        return Search(self._same_rows(spec), self._plan.replace(spec=spec))

    def _same_rows(self, spec: Spec) -> pd.DataFrame:
        """The table for one part. Rows that the whole model leaves out get a gap in the part's first response."""
        design, name = self._design, spec.responses[0]
        if design.n_rows == len(self._table) or design.n_rows == len(find_layout(self._table, spec)[1]):
            return self._table
        values = np.full(len(self._table), np.nan)
        values[design.rows] = design.raw[:, (design.terms + design.responses).index(name)]
        return self._table.rename(columns=str).assign(**{str(name): values})

    @property
    def _searches(self) -> list[Search]:
        parts = [part for entry in self._classes for part in entry.parts]
        return parts if self._normal_x is None else [self._normal_x, *parts]

    @property
    def _joint_specs(self) -> list[Spec]:
        return [entry.parts[0]._plan.spec for entry in self._classes if entry.mixtures == "joint"]

    def _run(self, executor: Executor, report: Report, changed: Callable[[], None]) -> None:
        searches = self._searches
        costs = [cost.search_seconds(search._space) for search in searches]
        for i, search in enumerate(searches):

            def report_part(fraction: float, text: str, i: int = i) -> None:
                done = sum(costs[:i]) + fraction * costs[i]
                report(done / sum(costs), f"Part {i + 1} of {len(searches)}. {text}")

            search._run(executor, report_part, changed, names_best=False)

    def __repr__(self) -> str:
        return f"<ClassComparison of {len(self._entries)} classes>"

    @property
    def complete(self) -> bool:
        return all(search.complete for search in self._searches)

    @property
    def note(self) -> str:
        """Which classes were left out as not comparable, and why. Empty if none."""
        return _TRIM_NOTE if self._plan.spec.trim else ""

    @cached_property
    def _entries(self) -> list[tuple[dict[str, Any], list[tuple[Search, int]]]]:
        """For each class whose searches are done: its row, and where its fits lie. The best first."""
        entries = []
        for entry, errors in itertools.product(self._classes, self._plan.errors):
            if all(part.complete for part in entry.parts):
                places = [(part, int((part.table["errors"] == errors).argmax())) for part in entry.parts]
                entries.append((self._row(entry, errors, places), places))
        return sorted(entries, key=lambda item: (STATUSES.index(item[0]["status"]), np.nan_to_num(item[0]["bic"])))

    @cached_property
    def _keys(self) -> list[str]:
        """For each row, a text that says which class it is, whatever its rank."""
        names = ("covariates", "regressors", "mixtures", "errors")
        return [" ".join(row[name] for name in names) for row, _ in self._entries]

    def _row(self, entry: _Class, errors: str, places: list[tuple[Search, int]]) -> dict[str, Any]:
        parts = pd.DataFrame([search.table.iloc[row] for search, row in places])
        spec = entry.parts[0]._plan.spec.replace(errors=errors)
        worst = parts.iloc[parts["status"].map(STATUSES.index).argmax()]
        row = {
            "name": spec.class_name if entry.mixtures == "joint" else "separate",
            "covariates": entry.covariates,
            "regressors": entry.regressors,
            "mixtures": entry.mixtures,
            "errors": errors,
            **{name: ", ".join(map(str, parts[name])) for name in ("k", "cov_x", "cov_y")},
            **{name: parts[name].sum(skipna=False) for name in ("loglik", "n_params", "bic")},
            "bic_x": np.nan,
            "status": worst["status"],
            "reason": worst["reason"],
        }
        if entry.covariates == "fixed":
            row["cov_x"] = ""
            if self._normal_x is not None:
                x = self._normal_x.table.iloc[0]
                row |= {name: row[name] + x[name] for name in ("loglik", "n_params", "bic")}
                row |= {"cov_x": x["cov_y"], "bic_x": x["bic"]}
        return row

    @property
    def table(self) -> pd.DataFrame:
        """A row a class. `bic_x` is the part of `bic` that one normal for X adds to fixed covariates."""
        table = pd.DataFrame([row for row, _ in self._entries], columns=_COLUMNS.split())
        return table.assign(delta=table["bic"] - table["bic"].to_numpy()[:1])

    def fits(self, row: int) -> list[Fit]:
        """The fit with this index in `table`, or one for each response if its mixtures are separate."""
        if not self._entries:
            raise SucncwError("No class has been fitted yet. Let the comparison run for longer.")
        _, places = self._entries[whole_number(row, "row", 0, len(self._entries) - 1)]
        return [search.fit(place) for search, place in places]

    def _describe(self, row: int) -> str:
        entry = self._entries[row][0]
        words = [f"{entry['covariates']} covariates"]
        if len(self._plan.spec.responses) > 1:
            words.append(f"{entry['regressors']} regressors")
        if entry["mixtures"] == "separate":
            words.append("separate mixtures")
        return ", ".join(words)

    def _sentences(self) -> list[str]:
        return class_sentences(self.table, self._describe(0), self.complete)

    def summary(self, top: int = 12) -> str:
        """The best class in words, and the first rows of the table."""
        if not self._entries:
            return "No class has been fitted yet."
        return with_table([*self._sentences(), self.note], self.table.drop(columns="bic_x"), top)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, without the data."""
        ledgers = [search._ledger.to_dict() for search in self._searches]
        return {"plan": self._plan.pack(self._design.layout.levels), "ledgers": ledgers}

    @classmethod
    def from_dict(cls, table: pd.DataFrame, stored: Mapping[str, Any]) -> "ClassComparison":
        with reading_stored():
            comparison = cls(table, Plan.unpack(table, stored["plan"]))
            for search, ledger in zip(comparison._searches, stored["ledgers"], strict=True):
                search._restore(ledger)
        return comparison
