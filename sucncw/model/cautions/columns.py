"""Warnings on the columns and settings: those that the model suits badly, and those that it cannot use."""

from collections.abc import Iterator
from itertools import combinations_with_replacement, permutations

import numpy as np

from sucncw.model.cautions.caution import Caution, caution
from sucncw.model.failure import BOUND_Y, FIXED, Remedy
from sucncw.model.fitted import Fitted
from sucncw.model.ties import BINARY, COUNT, HEAPED, RATING, Ties, find_ties
from sucncw.model.words import listed

_EXACT = 0.02  # A relation is exact if it leaves less than this share of what a straight line leaves.
_FUNCTION_ROWS = 500


def describe_ties(name: str, ties: Ties) -> str:
    value, share = ties.heap
    whole = ties.values[0] == 0 and ties.step == 1
    return {
        BINARY: f"'{name}' takes only two values",
        RATING: f"'{name}' takes only {len(ties.values)} values, like a {'count or ' * bool(whole)}rating",
        COUNT: f"'{name}' looks like a count",
        HEAPED: f"'{name}' is exactly {'zero' if value == 0 else f'{value:g}'} in {100 * share:.0f} % of the rows",
    }[ties.kind]


def _discrete(core: Fitted, factor: int) -> dict[str, Ties]:
    design = core.design
    columns = list(enumerate(design.terms + design.responses))[design.spans[factor]]
    return {name: ties for j, name in columns if (ties := find_ties(design, j)) and ties.kind}


def on_responses(core: Fitted) -> Iterator[Caution]:
    found, spec = _discrete(core, 1), core.spec
    if few := [describe_ties(name, ties) for name, ties in found.items() if ties.kind != HEAPED]:
        yield Caution(
            "discrete response",
            f"{listed(few)}, but this model is for continuous responses. Its clusters and outliers may only imitate"
            " such values.",
        )
    if heaps := [describe_ties(name, ties) for name, ties in found.items() if _is_loose_heap(core, ties)]:
        finding = f"{listed(heaps)}, which distorts a model for continuous responses."
        words = f"{'two clusters and ' * (spec.k == 1)}{BOUND_Y.words}, so that those rows can form a cluster"
        yield caution(spec, "heaped response", finding, Remedy(words, BOUND_Y.changes | {"k": max(spec.k, 2)}))


def _is_loose_heap(core: Fitted, ties: Ties) -> bool:
    """A heap does no harm once a bounded fit has given it a cluster of its own."""
    on_heap = ties.codes == ties.counts.argmax()
    nearest = core.assignment.nearest[ties.rows]
    home = nearest == np.bincount(nearest[on_heap]).argmax()
    return ties.kind == HEAPED and not (core.spec.c_y and on_heap[home].mean() > 0.9)


def on_covariates(core: Fitted) -> Iterator[Caution]:
    """Counts with many values pass: as covariates they are only skewed."""
    found = {name: ties for name, ties in _discrete(core, 0).items() if ties.kind != COUNT}
    if found and core.spec.k > 1:
        remedies = [FIXED]
        if all(ties.kind != HEAPED for ties in found.values()):
            levels = {"categorical": core.spec.categorical | dict.fromkeys(found)}
            remedies.append(Remedy(f"declaring {'them' if len(found) > 1 else 'it'} categorical", levels))
        facts = listed([describe_ties(name, ties) for name, ties in found.items()])
        finding = f"{facts}, but random covariates are taken as normal, so clusters may just slice these values."
        yield caution(core.spec, "discrete covariate", finding, *remedies)


def on_functions(core: Fitted) -> Iterator[Caution]:
    design = core.design
    if core.spec.k > 1 and (found := find_function(design.centred[: design.p])):
        derived, *sources = (f"'{design.terms[j]}'" for j in found)
        finding = (
            f"{derived} is a function of {listed(sources)}, and random covariates take them as jointly normal,"
            " so the clusters may only trace that curve."
        )
        yield caution(core.spec, "function", finding, FIXED)


def find_function(x: np.ndarray) -> tuple[int, ...]:
    """Among standardised columns (P, n), one that follows from others, then those others. Empty if there is none."""
    x = x[:, :: -(-x.shape[1] // _FUNCTION_ROWS)]
    return _find_product(x) or _find_curve(x) if len(x) > 1 else ()


def _leftover(columns: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """What least squares on the columns (d, n) and a constant leaves of the targets (t, n)."""
    basis = np.linalg.qr(np.vstack([np.ones(columns.shape[1]), columns]).T)[0]
    return targets - targets @ basis @ basis.T


def _size(residuals: np.ndarray) -> np.ndarray:
    return np.quantile(np.abs(residuals), 0.9, axis=-1)


def _find_product(x: np.ndarray) -> tuple[int, ...]:
    """A column that is a square or a product of others, and those others."""
    if x.shape[1] < 2 * len(x) + 10:
        return ()
    x = x[:, np.abs(x).max(axis=0) < 1e3]  # An absurd value would make any product look linear.
    pairs = list(combinations_with_replacement(range(len(x)), 2))
    products = np.array([x[a] * x[b] for a, b in pairs])
    sizes = _size(_leftover(x, products))
    for i in np.flatnonzero(sizes < _EXACT * _size(products)):
        sources = sorted(set(pairs[i]))
        curved = _leftover(x[sources], np.vstack([products[i], x]))
        if sizes[i] < _EXACT * _size(curved[0]) and _size(curved[0]) > 1e-9:
            likeness = np.abs(curved[1:] @ curved[0]) / (np.linalg.norm(curved[1:], axis=1) + 1e-9)
            return int(likeness.argmax()), *sources
    return ()


def _find_curve(x: np.ndarray) -> tuple[int, ...]:
    """A column that follows from another by any smooth rule: each row lies on the chord of its neighbours."""
    orders = np.argsort(x, axis=1)
    for source, derived in permutations(range(len(x)), 2) if x.shape[1] >= 20 else ():
        a, b = x[source, orders[source]], x[derived, orders[source]]
        _, first, codes = np.unique(a, return_index=True, return_inverse=True)
        if 2 * len(first) <= len(a):  # Rows that tie in one must tie in the other.
            misses = (b - b[first][codes])[np.diff(a, prepend=np.nan) == 0]
        else:
            u, v = a[first], b[first]
            misses = v[1:-1] - v[:-2] - (v[2:] - v[:-2]) * (u[1:-1] - u[:-2]) / (u[2:] - u[:-2])
        bend = _leftover(a[None].clip(-1e3, 1e3), b.clip(-1e3, 1e3))
        if _size(misses) < _EXACT * np.median(np.abs(bend - np.median(bend))):
            return derived, source
    return ()


def on_unused_input(core: Fitted) -> Iterator[Caution]:
    design, spec = core.design, core.spec
    used = spec.replace(x=None).columns + design.terms[: design.p] + spec.study_columns
    if idle := [name for name in spec.x or () if name not in used]:
        why = "X models only numeric columns" if spec.covariates == "random" else "fixed covariates have no X"
        names, them = listed([f"'{name}'" for name in idle]), "them" if len(idle) > 1 else "it"
        yield Caution(
            "unused column",
            f"The fit makes no use of {names}: {why}, and no equation has {them}."
            f" Add {them} to an equation, or leave {them} out.",
        )
    if spec.c_x is not None and not design.p:
        yield Caution("idle", "The bound c_x has no effect, because this model has no distribution for its covariates.")
    if spec.trim and not design.n_trimmed(spec):
        yield Caution("idle", f"No row was trimmed: {100 * spec.trim:g} % of {design.size} rows is less than one.")
