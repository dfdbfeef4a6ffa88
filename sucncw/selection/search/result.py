"""A search and what it has found."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.evidence.support.separation import relative_entropy
from sucncw.model.estimation.solution import Solution
from sucncw.model.formulas.terms import without_marker
from sucncw.model.results.display import Plotted
from sucncw.model.results.fit import Fit
from sucncw.model.specification.equations import format_equations
from sucncw.model.specification.spec import Spec, whole_number
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Report
from sucncw.selection.search.explorer import Explorer
from sucncw.selection.search.genetic import run_genetic
from sucncw.selection.search.ledger import Generation, Ledger
from sucncw.selection.search.plan import Plan, candidates_of
from sucncw.selection.search.space import Group, Model, Space
from sucncw.selection.search.stepwise import run_stepwise
from sucncw.selection.search.summary import Ranking, summarise_search
from sucncw.selection.search.trials import FITTED, FRAGILE, STATUSES, Starting, solve
from sucncw.verdict.api import assess
from sucncw.verdict.result import Assessment


class Search(Plotted):
    """The models of a search, ranked. Only those fitted so far are there if it was stopped early."""

    def __init__(self, table: pd.DataFrame, plan: Plan) -> None:
        self._data = table.copy(deep=False)
        self._plan = plan
        self._space = Space(table, plan)
        self._space.check_size()
        self._ledger = Ledger()

    def _restore(self, stored: Mapping[str, Any]) -> None:
        self._ledger = Ledger.from_dict(stored)
        if not all(map(self._space.holds, self._ledger.models.values)):
            raise ValueError("a model is not of this plan")

    def _run(self, executor: Executor, report: Report, changed: Callable[[], None], names_best: bool = True) -> None:
        """Run the trials that are still to do. The results are cached, so read them only afterwards."""
        explorer = Explorer(self._space, self._ledger, executor, report, changed, names_best)
        explorer.begin()
        if self.method == "exhaustive":
            explorer.visit(self._space.models(), "Fitting the models")
            explorer.settle()
        else:
            {"stepwise": run_stepwise, "genetic": run_genetic}[self.method](explorer)
        explorer.conclude()

    def __repr__(self) -> str:
        return f"<Search of {len(self._standings):,} models by {self._plan.criterion_name}>"

    @property
    def criterion(self) -> str:
        """The column of `table` that ranks the models."""
        return self._plan.criterion

    @property
    def method(self) -> str:
        """exhaustive, stepwise or genetic."""
        return self._space.method

    @property
    def complete(self) -> bool:
        return self._ledger.complete

    @cached_property
    def _standings(self) -> np.ndarray:
        return self._ledger.standings(self.criterion)

    @cached_property
    def _models(self) -> list[Model]:
        return [self._ledger.model(trial) for trial in self._standings.tolist()]

    @property
    def table(self) -> pd.DataFrame:
        """A row a model: the sound ones from the best down, then the fragile, the collapsed and the failed."""
        return self._table.copy(deep=False)

    @cached_property
    def _table(self) -> pd.DataFrame:
        trials, models = self._ledger.trials[self._standings], self._models
        columns: dict[str, Any] = {"k": np.array([model.k for model in models], dtype=int)}
        for name in ("errors", "cov_x", "cov_y"):
            columns[name] = pd.Series([getattr(model, name) for model in models], dtype=str)
        if self._plan.optional:
            texts = {bits: self._formulas(bits) for bits in {model.regressors for model in models}}
            columns["equations"] = pd.Series([texts[model.regressors] for model in models], dtype=str)
        columns |= {"loglik": trials["loglik"], "n_params": trials["n_params"].astype(int)}
        columns |= {name: trials[name] for name in ("bic", "icl", "icl_soft", "aic")}
        columns["delta"] = trials[self.criterion] - trials[self.criterion][:1]
        columns["status"] = pd.Series(STATUSES).take(trials["status"]).array
        columns["reason"] = pd.Series(self._ledger.reasons.values).take(trials["reason"]).array
        design = self._space.design
        # The soft ICL exceeds the BIC by twice the entropy of the posteriors, summed over the kept rows.
        entropy = (trials["icl_soft"] - trials["bic"]) / (2 * (design.n_rows - design.n_trimmed(self._plan.spec)))
        columns["entropy"] = relative_entropy(entropy, columns["k"])
        columns["min_posterior"] = trials["min_posterior"]
        return pd.DataFrame(columns)

    @cached_property
    def _keys(self) -> list[str]:
        """For each row, a text that says which model it is, whatever its rank."""
        names = [name for name in ("k", "errors", "cov_x", "cov_y", "equations") if name in self._table]
        return [
            " ".join(map(str, values)) for values in zip(*(self._table[name].tolist() for name in names), strict=True)
        ]

    @property
    def _ranking(self) -> Ranking:
        return Ranking(self._space, self._models, self._table, self.complete)

    @cached_property
    def _groups(self) -> list[Group]:
        """Those with a model so far, by their best model's rank."""
        return list(dict.fromkeys(model.group for model in self._models))

    def _spec(self, row: int) -> Spec:
        return self._space.spec(self._models[row])

    def _describe(self, row: int) -> str:
        return self._space.describe(self._models[row])

    def _formulas(self, regressors: int) -> str:
        return "; ".join(format_equations(self._space.equations(regressors), self._plan.spec.x or []))

    @cached_property
    def best(self) -> Fit:
        """The fit of the first row: a fragile one only if there is no sound one."""
        if not self._models:
            raise SucncwError("No model has been fitted yet. Let the search run for longer.")
        if self._ledger.trials["status"][self._standings[0]] > FRAGILE:
            raise SucncwError(f"None of the models could be fitted. {self._table['reason'].iloc[0]}")
        return self.fit(0)

    def fit(self, row: int) -> Fit:
        """The fit that has this index in `table`."""
        row = whole_number(row, "row", 0, len(self._models) - 1)
        self._require_fit(row)
        spec, solution = self._spec(row), self._kept_solution(row)
        with reading_stored():
            if solution is None:
                solution = self._solve(spec, self._starting(row), float(self._table["loglik"][row]))
            return self._fit_of(spec, solution)

    def _require_fit(self, row: int) -> None:
        if self._table["status"][row] not in FITTED:
            raise SucncwError(f"This model has no fit. {self._table['reason'][row]}")

    def _kept_solution(self, row: int) -> Solution | None:
        """None for a trial that kept only its starts, from which `_solve` estimates it again."""
        return self._ledger.solutions.get(int(self._standings[row]))

    def _starting(self, row: int) -> Starting:
        return self._ledger.starting(self._ledger.recipe(int(self._standings[row])))

    def _solve(self, spec: Spec, starting: Starting, loglik: float) -> Solution:
        with Executor(workers=1):  # on one thread, as it was found
            return solve(self._space.design, spec, starting, loglik)

    def _fit_of(self, spec: Spec, solution: Solution) -> Fit:
        return Fit(self._data, spec, self._space.narrowed(solution, self._data, spec))

    def inclusion(self, leaders: int = 10) -> pd.DataFrame:
        """The share of the leading models in which each response (a row) has each candidate (a column)."""
        chosen = self._leading_equations(whole_number(leaders, "leaders", 1, 10**9))
        counts = Counter((y, name) for equations in chosen for y, names in equations.items() for name in names)
        spec = self._plan.spec
        candidates = candidates_of(spec)
        shares = [[counts[y, name] / max(1, len(chosen)) for name in candidates] for y in spec.responses]
        return pd.DataFrame(shares, pd.Index(spec.responses, name="response"), candidates)

    def _leading_equations(self, count: int) -> list[dict[str, list[str]]]:
        """Of the best models that share the first one's status."""
        statuses = self._ledger.trials["status"][self._standings[:count]]
        alike = int((statuses == statuses[:1]).sum())
        leading = (self._space.equations(model.regressors) for model in self._models[:alike])
        return [{y: without_marker(names) for y, names in equations.items()} for equations in leading]

    @property
    def history(self) -> pd.DataFrame:
        """For the genetic method, each population's best and median criterion by generation. Otherwise empty."""
        return pd.DataFrame(self._ledger.generations, columns=list(Generation._fields))

    def summary(self, top: int = 10) -> str:
        """The best model in words, the first rows of the table, and the verdict on the best model."""
        fitted = bool(self._models) and self._table["status"].iloc[0] in FITTED
        return summarise_search(self._ranking, top, self._verdict if fitted else "")

    @cached_property
    def _assessment(self) -> Assessment:
        return assess(self.best)

    @property
    def _verdict(self) -> str:
        judged = self._assessment
        advice = "" if judged.supports_fit else "The criterion alone ranks this table; `recommend` goes by the verdict."
        return f"{judged.paragraph()} {judged.limits[0]} {advice}".strip()

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, without the data."""
        return {"plan": self._plan.pack(self._space.design.layout.levels), "ledger": self._ledger.to_dict()}

    @classmethod
    def from_dict(cls, table: pd.DataFrame, stored: Mapping[str, Any]) -> "Search":
        with reading_stored():
            search = cls(table, Plan.unpack(table, stored["plan"]))
            search._restore(stored["ledger"])
        return search


@contextmanager
def reading_stored() -> Iterator[None]:
    try:
        yield
    except SucncwError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise SucncwError("The stored search is damaged, or belongs to other data. Run the search again.") from error
