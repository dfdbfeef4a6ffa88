"""The distinct models that a plan allows on a table."""

import dataclasses
import itertools
import math
import random
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.data.design import prepare
from sucncw.model.data.layout import find_layout
from sucncw.model.data.scaling import Scaling
from sucncw.model.estimation.solution import Solution
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.structures import canonical
from sucncw.selection.search.hierarchy import Hierarchy
from sucncw.selection.search.plan import Plan

EXHAUSTIVE_MODELS = 5_000  # Up to this size, "auto" fits every model.

Group = tuple[int, str]  # K and errors


class Model(NamedTuple):
    k: int
    errors: str
    cov_x: str
    cov_y: str
    regressors: int  # bit i is set if the plan's optional regressor i is in

    @property
    def group(self) -> Group:
        return self.k, self.errors


class Space:
    """Structures that are the same model for some K appear once, under a code that the plan names."""

    def __init__(self, table: pd.DataFrame, plan: Plan) -> None:
        self.plan = plan
        self.design = prepare(table, plan.spec)
        self.groups: list[Group] = list(itertools.product(plan.k, plan.errors))
        self.bits = len(plan.optional)
        self.hierarchy = Hierarchy(plan.optional)
        self.structures = {
            k: [
                _distinct(codes, dimension, k)
                for codes, dimension in zip((plan.cov_x, plan.cov_y), self.design.dims, strict=True)
            ]
            for k in plan.k
        }

    def group_size(self, k: int) -> int:
        return math.prod(map(len, self.structures[k])) * self.hierarchy.size

    @property
    def size(self) -> int:
        return sum(self.group_size(k) for k, _ in self.groups)

    @cached_property
    def method(self) -> str:
        """The plan's method. "auto" fits up to 5,000 models in full.

        Beyond that it is the genetic method if the structures vary too, and otherwise the stepwise one.
        """
        if self.plan.method != "auto":
            return self.plan.method
        if self.size <= EXHAUSTIVE_MODELS:
            return "exhaustive"
        return "genetic" if self.size > len(self.groups) * self.hierarchy.size else "stepwise"

    def group_visits(self, k: int) -> int:
        """How many models of one group are fitted: exactly if exhaustive, otherwise roughly."""
        reach = {
            "genetic": self.plan.population * self.plan.generations,
            "stepwise": 6 * (self.bits + sum(map(len, self.structures[k]))) + self.bits**2 // 4,
        }
        return min(self.group_size(k), reach.get(self.method, self.group_size(k)))

    @property
    def visits(self) -> int:
        return sum(self.group_visits(k) for k, _ in self.groups)

    def check_size(self) -> None:
        if (count := self.visits) > limits.MAX_MODELS:
            genetic = self.method == "genetic"
            remedy = "a smaller population or fewer generations" if genetic else "the stepwise or genetic method"
            raise SucncwError(
                f"This search has {count_text(count)} models, and the limit is {limits.MAX_MODELS:,}."
                f" Use {remedy}, or fewer candidates, structures or values of K."
            )

    def models(self) -> Iterator[Model]:
        for k, errors in self.groups:
            for_x, for_y = self.structures[k]
            for cov_x, cov_y, mask in itertools.product(for_x, for_y, self.hierarchy.masks()):
                yield Model(k, errors, cov_x, cov_y, mask)

    def holds(self, model: Model) -> bool:
        cov_x, cov_y = self.structures.get(model.k, ((), ()))
        known = model.errors in self.plan.errors and model.cov_x in cov_x and model.cov_y in cov_y
        mask = model.regressors
        return known and mask >> self.bits == 0 and self.hierarchy.completed(mask) == mask

    def largest(self, group: Group) -> Model:
        cov_x, cov_y = self.structures[group[0]]
        return Model(*group, cov_x[-1], cov_y[-1], (1 << self.bits) - 1)

    def draw(self, group: Group, rng: random.Random) -> Model:
        cov_x, cov_y = self.structures[group[0]]
        return Model(*group, rng.choice(cov_x), rng.choice(cov_y), self.hierarchy.completed(rng.getrandbits(self.bits)))

    def flip(self, model: Model, bits: int) -> Model:
        """With those regressors taken in or left out, and whatever follows from that."""
        return model._replace(regressors=self.hierarchy.flipped(model.regressors, bits))

    def equations(self, regressors: int) -> dict[str, list[str]]:
        absent = {pair for bit, pair in enumerate(self.plan.optional) if not regressors >> bit & 1}
        return {y: [name for name in names if (y, name) not in absent] for y, names in self.plan.spec.equations.items()}

    def spec(self, model: Model) -> Spec:
        own = {"k": model.k, "errors": model.errors, "cov_x": model.cov_x, "cov_y": model.cov_y}
        if model.regressors == self.largest(model.group).regressors:
            return self.plan.spec.varied(**own)
        return self.plan.spec.replace(equations=self.equations(model.regressors), **own)

    def narrowed(self, solution: Solution, table: pd.DataFrame, spec: Spec) -> Solution:
        """A solution on this design, without the derived terms that its own model does not have."""
        layout = self.design.layout
        if not layout.derived:
            return solution
        terms = layout.places_of(find_layout(table, spec)[0])
        columns = terms + [len(layout.terms) + m for m in range(len(layout.responses))]
        state = solution.state
        return dataclasses.replace(
            solution,
            state=state._replace(locations=state.locations[:, columns], slopes=state.slopes[:, :, terms]),
            scaling=Scaling(**{name: part[columns] for name, part in vars(solution.scaling).items()}),
        )

    def describe(self, model: Model) -> str:
        return f"K = {model.k}, {model.errors} errors, {name_structures(model.cov_x, model.cov_y, self.design.p)}"


def count_text(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"over 10^{len(str(count)) - 1}"


def name_structures(cov_x: str, cov_y: str, p: int) -> str:
    return f"{cov_x} for X, {cov_y} for Y" if p else cov_y


def _distinct(codes: list[str], dimension: int, k: int) -> list[str]:
    names: dict[str, str] = {}
    for code in codes:
        same = canonical(code, dimension, k)
        names.setdefault(same, same if same in codes or not dimension else code)
    return [code for code in codes if code in names.values()] or ["VVV"]
