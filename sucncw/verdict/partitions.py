"""Rough partitions of the rows by the compiled engine, which tries many starts in the time that one takes here."""

from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from sucncw.conditional.robust import least_squares
from sucncw.errors import SucncwError
from sucncw.model.data.design import prepare
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.estimate import estimate
from sucncw.model.results.criteria import find_bic
from sucncw.model.specification.spec import Spec

_EFFORT = {"starts": 12, "tol": 0.05, "max_iter": 60}

Name = TypeVar("Name", bound=Hashable)


class Partition(NamedTuple):
    members: np.ndarray  # (K, n) each row's probability of each cluster
    bic: float


def engine_partition(
    responses: Sequence[np.ndarray],
    columns: Mapping[Name, np.ndarray],
    regressors: Sequence[Sequence[Name]],
    k: int,
    random: Sequence[Name] = (),
    groups: np.ndarray | None = None,
    **settings: object,
) -> Partition | None:
    """A mixture of k linear regressions, or None if the rows cannot hold one.

    Args:
        regressors: for each response, which of the `columns` it is regressed on.
        random: the columns whose distribution is modelled too. With none, the covariates are fixed.
        groups: (n,) rows with one value share a cluster.
        settings: further arguments of `Spec`.
    """
    labels = {name: f"x{j}" for j, name in enumerate(columns) if np.ptp(columns[name])}
    table, equations = {label: columns[name] for name, label in labels.items()}, {}
    for m, (values, own) in enumerate(zip(responses, regressors, strict=True)):
        # A model of the covariates must hold every regressor, so the part of any others is taken out first.
        others = [name for name in own if name not in random] if random else []
        if others:
            matrix = np.array([*(columns[name] for name in dict.fromkeys([*others, *own])), np.ones(len(values))])
            values = values - least_squares(matrix, values, matrix[-1])[0][: len(others)] @ matrix[: len(others)]
        table[f"y{m}"] = values
        equations[f"y{m}"] = [labels[name] for name in own if name in labels and name not in others]
    if random:
        settings["x"] = [labels[name] for name in random if name in labels]
    else:
        settings["covariates"] = "fixed"
    if groups is not None:
        table["group"], settings["group"] = groups, "group"
    try:
        spec = Spec.from_dict({"equations": equations, "k": k, "seed": k, **_EFFORT, **settings})
        design = prepare(pd.DataFrame(table), spec)
        solution = estimate(design, spec)
        scores = make_runner(design, spec).score(solution.vector)
    except SucncwError:
        return None
    return Partition(scores.posterior * scores.kept, find_bic(design, spec, solution.loglik))
