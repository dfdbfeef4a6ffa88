"""Warnings on the columns and settings: those that the model suits badly, and those that it cannot use."""

from collections.abc import Iterator

import numpy as np

from sucncw.files.columns import source_name
from sucncw.model.cautions.caution import Caution, caution
from sucncw.model.data.functions import find_function
from sucncw.model.data.ties import BINARY, COUNT, HEAPED, RATING, Ties, find_ties
from sucncw.model.estimation.failure import BOUND_Y, FIXED, Remedy
from sucncw.model.formulas.coding import code_equation
from sucncw.model.formulas.terms import reads
from sucncw.model.results.fitted import Fitted
from sucncw.model.words import listed


def describe_ties(name: str, ties: Ties) -> str:
    value, share = ties.heap
    whole = ties.values[0] == 0 and ties.step == 1
    return {
        BINARY: f"'{name}' takes only two values",
        RATING: f"'{name}' takes only {len(ties.values)} values, like a {'count or rating' if whole else 'rating'}",
        COUNT: f"'{name}' looks like a count",
        HEAPED: f"'{name}' is exactly {'zero' if value == 0 else f'{value:g}'} in {100 * share:.0f} % of the rows",
    }[ties.kind]


def _discrete(core: Fitted, factor: int) -> dict[str, Ties]:
    design = core.design
    columns = list(enumerate(design.terms + design.responses))[design.spans[factor]]
    return {name: ties for j, name in columns if (ties := find_ties(design, j)) and ties.kind}


def on_responses(core: Fitted) -> Iterator[Caution]:
    discrete, spec = _discrete(core, 1), core.spec
    if few := [describe_ties(name, ties) for name, ties in discrete.items() if ties.kind != HEAPED]:
        yield Caution(
            "discrete response",
            f"{listed(few)}, but this model is for continuous responses. Its clusters and outliers may only imitate"
            " such values.",
        )
    if heaps := [describe_ties(name, ties) for name, ties in discrete.items() if _is_loose_heap(core, ties)]:
        finding = f"{listed(heaps)}, which distorts a model for continuous responses."
        words = f"{'two clusters and ' if spec.k == 1 else ''}{BOUND_Y.words}, so that those rows can form a cluster"
        yield caution(spec, "heaped response", finding, Remedy(words, BOUND_Y.changes | {"k": max(spec.k, 2)}))


def _is_loose_heap(core: Fitted, ties: Ties) -> bool:
    """Whether a response is heaped on one value, unless a bounded fit has a cluster with over 90 % of its rows on
    that value.
    """
    on_heap = ties.codes == ties.counts.argmax()
    nearest = core.assignment.nearest[ties.rows]
    home = nearest == np.bincount(nearest[on_heap]).argmax()
    return ties.kind == HEAPED and not (core.spec.c_y and on_heap[home].mean() > 0.9)


def on_covariates(core: Fitted) -> Iterator[Caution]:
    """Random covariates with few or heaped values. A count gets no warning, since as a covariate it is merely
    skewed.
    """
    discrete = {name: ties for name, ties in _discrete(core, 0).items() if ties.kind != COUNT}
    if discrete and core.spec.k > 1:
        remedies = [FIXED]
        if all(ties.kind != HEAPED for ties in discrete.values()):
            levels = {"categorical": core.spec.categorical | dict.fromkeys(discrete)}
            remedies.append(Remedy(f"declaring {'them' if len(discrete) > 1 else 'it'} categorical", levels))
        facts = listed([describe_ties(name, ties) for name, ties in discrete.items()])
        finding = f"{facts}, but random covariates are taken as normal, so clusters may just slice these values."
        yield caution(core.spec, "discrete covariate", finding, *remedies)


def on_functions(core: Fitted) -> Iterator[Caution]:
    design = core.design
    if core.spec.k > 1 and (places := find_function(design.centred[: design.p])):
        derived, *sources = (f"'{design.terms[j]}'" for j in places)
        finding = (
            f"{derived} is a function of {listed(sources)}, and random covariates take them as jointly normal,"
            " so the clusters may only trace that curve."
        )
        yield caution(core.spec, "function", finding, FIXED)


def on_old_coding(core: Fitted) -> Iterator[Caution]:
    """Where the old coding only chose another reference level, the model is the same and needs no warning."""
    if not core.spec.old_coding:
        return
    layout = core.design.layout
    for response, names in core.spec.equations.items():
        now = sum(map(len, code_equation(names, layout.levels).values()))
        then = sum(map(len, layout.positions(names).values()))
        if then < now:
            yield Caution(
                "old coding",
                f"An earlier release made this fit, and gave the equation of '{response}' {then} coefficients where R"
                f" gives {now}: an interaction lacks its first level. Fit the model again to have them all.",
            )


def on_unused_input(core: Fitted) -> Iterator[Caution]:
    design, spec = core.design, core.spec
    read = [*spec.sources(spec.regressors), *design.terms[: design.p], *spec.study_columns]
    read += [name for response in spec.responses for name, _ in reads(response)]
    used = {*read, *(source_name(core.table, name) for name in read)}  # The column log(x) makes use of x.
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
