"""Warnings on the study design: who belongs to a cluster, groups, and rows that were left out."""

from collections.abc import Iterator

import numpy as np

from sucncw.errors import SucncwError
from sucncw.model.cautions.caution import Caution, caution
from sucncw.model.data.design import prepare
from sucncw.model.data.layout import usable_rows
from sucncw.model.estimation.engine_setup import refuse_gaps_in_x
from sucncw.model.estimation.failure import Remedy, fewer_clusters
from sucncw.model.results.fitted import Fitted
from sucncw.model.words import counted

# Log odds for one deviation of a predictor, or between two levels. Such odds cannot be told from certainty.
SEPARATED = 8.0
_FEWEST_GROUPS = 3


def separating(core: Fitted) -> np.ndarray:
    """(W,) True for a predictor of membership whose log odds differ between the clusters by over 8: separation.

    Under separation the maximum lies at infinite odds, so the size of the estimate says nothing.
    """
    return np.ptp(core.backend.logits[:, 1:], axis=0) > SEPARATED


def on_separation(core: Fitted) -> Iterator[Caution]:
    predictors, spec = core.design.predictors, core.spec
    if predictors and separating(core).any():
        name = predictors.layout.owners[int(np.ptp(core.backend.logits[:, 1:], axis=0).argmax())]
        finding = (
            f"'{name}' separates the clusters perfectly, or nearly so: its odds ratios are held at a finite value, and"
            " their size and intervals mean nothing."
        )
        others = {"membership": [one for one in spec.membership if one != name]}
        yield caution(spec, "separation", finding, Remedy(f"membership without '{name}'", others))


def on_groups(core: Fitted) -> Iterator[Caution]:
    design, spec = core.design, core.spec
    if spec.group is None or spec.k == 1:
        return
    if design.n_groups == design.n_rows and spec.counts is None:
        yield Caution("idle", f"Grouping by '{spec.group}' has no effect, because no two rows share a value of it.")
        return
    sizes = np.bincount(core.assignment.nearest[design.study.leaders], minlength=spec.k)
    if sizes.min() < _FEWEST_GROUPS:
        finding = (
            f"Cluster {sizes.argmin() + 1} holds only {counted(sizes.min(), 'group')} of '{spec.group}',"
            " too few to tell a kind of group from an odd one."
        )
        yield caution(spec, "few groups", finding, fewer_clusters(spec))


def on_rows_left_out(core: Fitted) -> Iterator[Caution]:
    spec, weightless = core.spec, 0
    if core.n_missing and (name := spec.weights or spec.counts):
        unweighted = usable_rows(core.table, spec.replace(weights=None, counts=None))
        if weightless := len(unweighted) - core.design.n_rows:
            yield Caution("weightless", f"The fit leaves out {counted(weightless, 'row')} in which '{name}' is 0.")
    if count := core.n_missing - weightless:
        rows = "1 row with a missing value was" if count == 1 else f"{count:,} rows with missing values were"
        regained = _regained(core)
        which = "it" if count == 1 else "them" if regained == count else f"{regained:,} of them"
        keep = Remedy(f"keeping {which} (missing='model')", {"missing": "model"})
        remedies = [keep] if regained else []
        yield caution(spec, "missing", f"{rows} left out of the fit.", *remedies)


def _regained(core: Fitted) -> int:
    """How many more rows the model could use by modelling their gaps."""
    try:
        wider = core.spec.replace(missing="model")
        design = prepare(core.table, wider)
        refuse_gaps_in_x(design, wider)
    except SucncwError:
        return 0
    return design.n_rows - core.design.n_rows
