"""Saying why no start survived, and what would help."""

from collections import Counter
from collections.abc import Callable
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from sucncw.engine.layout import COLLAPSED_X, COLLAPSED_Y, TOO_FEW_ROWS
from sucncw.errors import SucncwError
from sucncw.model.data.design import Design
from sucncw.model.specification.spec import Spec
from sucncw.model.words import listed

_ABSURD_DEVIATIONS = 50.0


class Cause(Enum):
    """Why most starts of a model failed."""

    EMPTIED = auto()  # A cluster was left with fewer rows than its parameters need.
    COLLAPSED_X = auto()  # A variance of a cluster's covariates went to zero.
    COLLAPSED_Y = auto()  # A variance of a cluster's errors went to zero.

    @classmethod
    def of(cls, failures: Counter[int]) -> "Cause":
        """From the engine's statuses. A collapse is named unless emptied clusters are over three times as many."""
        if 3 * (failures[COLLAPSED_X] + failures[COLLAPSED_Y]) < failures[TOO_FEW_ROWS]:
            return cls.EMPTIED
        return cls.COLLAPSED_X if failures[COLLAPSED_X] > failures[COLLAPSED_Y] else cls.COLLAPSED_Y

    @property
    def is_collapse(self) -> bool:
        return self is not Cause.EMPTIED


class Remedy(NamedTuple):
    """Words that follow "Try", and the settings that they stand for."""

    words: str
    changes: dict[str, Any]


FIXED = Remedy("fixed covariates", {"covariates": "fixed"})
SHARED = Remedy("the shared structure EEE", {"cov_x": "EEE", "cov_y": "EEE", "c_x": None, "c_y": None})
BOUND_X = Remedy("the bound c_x = 100", {"cov_x": "VVV", "c_x": 100})
BOUND_Y = Remedy("the bound c_y = 100", {"cov_y": "VVV", "c_y": 100})


def fewer_clusters(spec: Spec) -> Remedy:
    return Remedy("fewer clusters", {"k": max(spec.k - 1, 1)})


def trimming(spec: Spec, rows: int, n_rows: int) -> Remedy:
    """Enough to take these rows too, and 1 % more."""
    percent = min(int(np.ceil(100 * (spec.trim + rows / n_rows))) + 1, 50)
    return Remedy(f"trimming {percent} % of the rows", {"trim": percent / 100})


def advise(spec: Spec, remedies: list[Remedy]) -> str:
    """A sentence that names the remedies, with the structure that a bound needs where the model has another."""
    words = []
    for text, changes in remedies:
        restructured = any(changes.get(name) == "VVV" != getattr(spec, name) for name in ("cov_x", "cov_y"))
        words.append(f"{text} with the structure VVV" if restructured else text)
    return f"Try {listed(words, 'or')}." if words else ""


def find_absurd_value(design: Design, kept: np.ndarray | bool = True) -> tuple[int, str] | None:
    """The row of the value farthest from its column's others, with a sentence on it, if it is absurdly far.

    With z the centred and scaled values of a column, a value is absurd if |z| >= 50 max(1, q / 2), where q is the upper
    decile of |z|. The second term keeps a long tail from counting as absurd. The threshold is this package's own.
    """
    sizes = np.abs(design.centred) * kept
    excess = sizes / np.maximum(np.quantile(sizes, 0.9, axis=1, keepdims=True, method="lower") / 2, 1.0)
    j, i = np.unravel_index(excess.argmax(), excess.shape)
    if excess[j, i] < _ABSURD_DEVIATIONS:
        return None
    far = f"{sizes[j, i]:,.0f}" if sizes[j, i] < 1e6 else "over a million"
    return int(i), (
        f"Column '{(design.terms + design.responses)[j]}' holds {design.raw[i, j]:g} in row {design.rows[i] + 1},"
        f" {far} standard deviations from its other values."
    )


class NoFit(SucncwError):
    """Every start failed, mostly for `cause`. `works` can vet the remedies, so that only those that fit are named."""

    def __init__(
        self, design: Design, spec: Spec, failures: Counter[int], works: Callable[[Spec], bool] = lambda spec: True
    ) -> None:
        self.failures, self.cause = failures, Cause.of(failures)
        remedies, absurd = [fewer_clusters(spec)], find_absurd_value(design)
        if self.cause is Cause.EMPTIED:
            why = f"a cluster was left with fewer than the {design.rows_needed(spec)} rows that its parameters need"
            remedies += [SHARED]
        elif self.cause is Cause.COLLAPSED_X:
            counts = [len(np.unique(values)) for values in design.values[: design.p]]
            name, count = design.terms[int(np.argmin(counts))], min(counts)
            why = "a cluster's covariates collapsed onto tied values or a line, so that their variance went to zero"
            remedies += [FIXED, SHARED, BOUND_X]
            if count <= 5 * spec.k:
                levels = {"categorical": spec.categorical | {name: None}}
                remedies.append(Remedy(f"declaring '{name}', with its {count} values, categorical", levels))
        else:
            why = "a cluster collapsed onto rows that lie exactly on one line, so that its variance went to zero"
            remedies += [SHARED, BOUND_Y]
        if absurd:
            remedies.append(trimming(spec, 1, design.n_rows))
        self.remedies = [one for one in remedies if (new := spec.replace(**one.changes)) != spec and works(new)]
        count = failures.total()
        where = "from the only start" if count == 1 else f"in all {count} starts"
        advice = advise(spec, self.remedies) or "Use more rows, or fewer columns."
        sentences = [f"No fit with K = {spec.k} was found: {where}, {why}.", absurd[1] if absurd else "", advice]
        super().__init__(" ".join(filter(None, sentences)))

    def __reduce__(self) -> tuple[Any, ...]:
        """Only the message crosses to another process."""
        return SucncwError, self.args
