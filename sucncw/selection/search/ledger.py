"""The record of a search: every trial in the order planned, and what came of it.

A trial from borrowed starts keeps only its scores and its recipe, which gives its parameters again in
milliseconds. Parameters are kept for the few trials with fresh starts, so their memory does not grow with the
number of models.
"""

import base64
from collections.abc import Hashable, Iterable, Mapping, Sequence
from sys import intern
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from sucncw.model.estimation.solution import Solution
from sucncw.model.families import FAMILIES
from sucncw.model.results.criteria import Criteria
from sucncw.model.specification.spec import one_of
from sucncw.selection.search.space import Group, Model
from sucncw.selection.search.trials import FRAGILE, PENDING, Outcome, Starting

T = TypeVar("T", bound=Hashable)

_SCORES = ("objective", "loglik", *Criteria._fields)
_RECORD = np.dtype(
    [(name, "<u4") for name in ("model", "recipe", "reason", "n_params")]
    + [("status", "u1")]
    + [(name, "<f8") for name in _SCORES]
)
# It is stored apart from the records, since a search stored by an earlier release lacks it.
_POSTERIOR = "min_posterior"
_TRIAL = np.dtype([*_RECORD.descr, (_POSTERIOR, "<f8")])


class Recipe(NamedTuple):
    warm: tuple[int, ...]  # earlier trials whose solutions are kept
    starts: int
    seed: int
    persists: bool = False


class Generation(NamedTuple):
    """Where one population of the genetic search stood."""

    generation: int
    k: int
    errors: str
    best: float
    median: float


class Numbering(Generic[T]):
    """Distinct values, numbered as they first come."""

    def __init__(self, values: Iterable[T] = ()) -> None:
        self.values = list(values)
        self._numbers: dict[T, int] = {}

    def number(self, value: T) -> int:
        if not self._numbers:  # built late, because a reader of the results never needs it
            self._numbers = {known: number for number, known in enumerate(self.values)}
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


class Ledger:
    def __init__(self) -> None:
        self.trials = np.zeros(0, _TRIAL)
        self.models: Numbering[Model] = Numbering()
        self.recipes: Numbering[Recipe] = Numbering()
        self.reasons: Numbering[str] = Numbering([""])
        self.solutions: dict[int, Solution] = {}
        self.generations: list[Generation] = []
        self.unpolished: set[Group] = set()  # those whose leaders have not had their rounds of fresh starts
        self.complete = False

    def enter(self, first: int, planned: Sequence[tuple[Model, Recipe]]) -> range:
        """Number some trials from `first`. Those that an earlier run planned there too keep their outcome."""
        new = np.zeros(len(planned), _TRIAL)
        new["model"] = [self.models.number(model) for model, _ in planned]
        new["recipe"] = [self.recipes.number(recipe) for _, recipe in planned]
        new["status"] = PENDING
        old = self.trials[first : first + len(new)]
        if not all(np.array_equal(old[name], new[name]) for name in ("model", "recipe")):
            self.trials = np.concatenate([self.trials[:first], new])
            self.solutions = {trial: solution for trial, solution in self.solutions.items() if trial < first}
        return range(first, first + len(new))

    def record(self, trial: int, outcome: Outcome) -> None:
        model, recipe = self.trials[trial].item()[:2]
        scores = outcome.scores or (np.nan,) * (len(_SCORES) + 1)
        reason = self.reasons.number(outcome.reason)
        self.trials[trial] = (model, recipe, reason, outcome.n_params, outcome.status, *scores)
        if outcome.solution is not None:
            self.solutions[trial] = outcome.solution

    def model(self, trial: int) -> Model:
        return self.models.values[self.trials["model"][trial]]

    def recipe(self, trial: int) -> Recipe:
        return self.recipes.values[self.trials["recipe"][trial]]

    def starting(self, recipe: Recipe) -> Starting:
        return Starting([self.solutions[trial] for trial in recipe.warm], *recipe[1:])

    def standings(self, criterion: str, end: int | None = None) -> np.ndarray:
        """Each model's best trial before `end`, ranked: sound ones by the criterion, then fragile, then failed."""
        done = np.flatnonzero(self.trials["status"][:end] != PENDING)
        done = done[np.lexsort((-self.trials["objective"][done], self.trials["model"][done]))]
        best = done[np.unique(self.trials["model"][done], return_index=True)[1]]
        return best[np.lexsort((self.trials[criterion][best], self.trials["status"][best]))]

    def to_dict(self) -> dict[str, Any]:
        return {
            "trials": _encoded(self.trials[list(_RECORD.names or ())].astype(_RECORD)),
            _POSTERIOR: _encoded(self.trials[_POSTERIOR]),
            "models": [" ".join(map(str, model)) for model in self.models.values],
            "recipes": [_pack_recipe(recipe) for recipe in self.recipes.values],
            "reasons": list(self.reasons.values),
            "solutions": {str(trial): solution.to_dict() for trial, solution in self.solutions.items()},
            "generations": [list(entry) for entry in self.generations],
            "unpolished": sorted(map(list, self.unpolished)),
            "complete": self.complete,
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Ledger":
        """Raises KeyError, TypeError, AttributeError or ValueError for what `to_dict` cannot have written."""
        ledger = cls()
        ledger.trials = trials = _read_trials(stored)
        ledger.models = Numbering(
            Model(int(k), intern(errors), intern(cov_x), intern(cov_y), int(regressors))
            for k, errors, cov_x, cov_y, regressors in map(str.split, stored["models"])
        )
        ledger.recipes = Numbering(
            Recipe(tuple(map(int, warm)), int(starts), int(seed), any(more))
            for warm, starts, seed, *more in stored["recipes"]
        )
        ledger.reasons = Numbering(map(str, stored["reasons"]))
        ledger.solutions = {int(trial): Solution.from_dict(part) for trial, part in stored["solutions"].items()}
        ledger.generations = [
            Generation(int(number), int(k), one_of(errors, "errors", tuple(FAMILIES)), float(best), float(median))
            for number, k, errors, best, median in stored["generations"]
        ]
        ledger.unpolished = {(int(k), str(errors)) for k, errors in stored.get("unpolished", ())}
        ledger.complete = bool(stored["complete"])
        lists: dict[str, Numbering[Any]] = {"model": ledger.models, "recipe": ledger.recipes, "reason": ledger.reasons}
        if (
            any((trials[name] >= len(numbering.values)).any() for name, numbering in lists.items())
            or any(
                not ledger.solutions.keys() >= set(ledger.recipes.values[i].warm)
                for i in set(trials["recipe"].tolist())
            )
            or (trials["status"] > PENDING).any()
            or not np.isfinite(trials["bic"][trials["status"] <= FRAGILE]).all()
        ):
            raise ValueError("the trials do not match the rest of the record")
        return ledger


def _pack_recipe(recipe: Recipe) -> list[Any]:
    """`persists` is stored only where it is true."""
    packed = [list(recipe.warm), recipe.starts, str(recipe.seed)]
    return [*packed, True] if recipe.persists else packed


def _encoded(values: np.ndarray) -> str:
    return base64.b64encode(values.tobytes()).decode()


def _read_trials(stored: Mapping[str, Any]) -> np.ndarray:
    records = np.frombuffer(base64.b64decode(stored["trials"]), _RECORD)
    trials = np.zeros(len(records), _TRIAL)
    trials[list(_RECORD.names or ())] = records
    trials[_POSTERIOR] = np.frombuffer(base64.b64decode(stored[_POSTERIOR]), "<f8") if _POSTERIOR in stored else np.nan
    return trials
