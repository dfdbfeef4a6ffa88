"""Saying why no start survived."""

from collections import Counter

import numpy as np

from sucncw.engine.layout import COLLAPSED_X, COLLAPSED_Y, TOO_FEW_ROWS
from sucncw.model.design import Design
from sucncw.model.spec import Spec

_ABSURD_DEVIATIONS = 50.0


def describe_absurd_value(design: Design, kept: np.ndarray | bool = True) -> str:
    """A sentence on the value farthest from its column's others, if it is absurdly far; otherwise empty."""
    sizes = np.abs(design.values) * kept
    # A long tail is not absurd: the value must also dwarf the column's upper decile.
    excess = sizes / np.maximum(np.quantile(sizes, 0.9, axis=1, keepdims=True, method="lower") / 2, 1.0)
    j, i = np.unravel_index(excess.argmax(), excess.shape)
    if excess[j, i] < _ABSURD_DEVIATIONS:
        return ""
    return (
        f"Column '{(design.terms + design.responses)[j]}' holds {design.raw[i, j]:g} in row {design.rows[i] + 1},"
        f" {sizes[j, i]:.3g} standard deviations from its other values."
        " If that is an error, correct it or trim a few percent of the rows."
    )


def explain_failure(design: Design, spec: Spec, failures: Counter[int]) -> str:
    collapses = failures[COLLAPSED_X] + failures[COLLAPSED_Y]
    fewer = "fewer clusters, " if spec.k > 1 else ""
    if 3 * collapses < failures[TOO_FEW_ROWS]:
        cause = f"a cluster was left with fewer than the {design.rows_needed(spec)} rows that its parameters need"
        remedy = f"Try {fewer}fewer regressors or a shared structure such as EEE."
    elif failures[COLLAPSED_X] > failures[COLLAPSED_Y]:
        counts = [len(np.unique(values)) for values in design.values[: design.p]]
        name, count = design.terms[int(np.argmin(counts))], min(counts)
        cause = "a cluster's covariates collapsed onto tied values or a line, so that their variance went to zero"
        remedy = f"Try {fewer}fixed covariates, a shared structure such as EEE, or a bound such as c_x = 100."
        if count <= 5 * spec.k:
            remedy += f" '{name}' takes only {count} values: consider declaring it categorical."
    else:
        cause = "a cluster collapsed onto rows that lie exactly on one line, so that its variance went to zero"
        remedy = f"Try {fewer}a shared structure such as EEE, or a bound such as c_y = 100."
    count = failures.total()
    where = "from the only start" if count == 1 else f"in all {count} starts"
    return f"No fit with K = {spec.k} was found: {where}, {cause}. {remedy} {describe_absurd_value(design)}".strip()
