"""Setting the engine up for a model on a design."""

import math
from typing import Any

import numpy as np

from sucncw.engine.families import FAMILIES
from sucncw.engine.runner import Runner, ensure_compiled
from sucncw.errors import SucncwError
from sucncw.model.data.design import Design
from sucncw.model.estimation.compiling import ask_guards
from sucncw.model.specification.spec import Spec
from sucncw.model.specification.structures import UNIT_FREE


def make_runner(design: Design, spec: Spec) -> Runner:
    study, values = design.study, design.values
    if study.missing is not None:
        refuse_gaps_in_x(design, spec)
        values = np.where(study.missing.T, np.nan, values)
    with_study = any(part is not None for part in (study.groups, study.predictors, study.missing))
    ask_guards(with_study)
    ensure_compiled(with_study=with_study)
    group_weights = None if study.groups is None or study.sampling is None else study.sampling[study.leaders]
    return Runner(
        values,
        design.free(spec),
        spec.k,
        design.p,
        intercepts=design.intercepts,
        n_trimmed=design.n_trimmed(spec),
        errors=spec.errors,
        common=design.common(spec),
        weights=study.weights if group_weights is None else None,
        groups=study.groups,
        group_weights=group_weights,
        predictors=None if study.predictors is None else study.predictors[study.leaders].T,
        min_share=spec.min_typical_share,
        **_constraints(design, spec),
    )


def _constraints(design: Design, spec: Spec) -> dict[str, Any]:
    structures, units = design.structures(spec), np.ones((2, max(design.dims)))
    for factor, span in enumerate(design.spans):
        if design.dims[factor] and (structures[factor] not in UNIT_FREE or spec.bounds[factor] < math.inf):
            scales = design.scaling.scale[span] / (design.scaling.standard[span] if spec.standardized else 1.0)
            units[factor, : len(scales)] = scales / math.exp(sum(map(math.log, scales.tolist())) / len(scales))
    min_rows = design.rows_needed(spec) - 0.5  # Posteriors are fractions: 4.9 rows will do for 5.
    return {"structures": structures, "bounds": spec.bounds, "units": units, "min_rows": min_rows}


class Runners:
    """Makes runners for many models of one design, in one thread.

    Setting one up can take as long as a fit from a warm start, so those that differ only in their constraints share.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._latest: dict[int, tuple[object, Runner]] = {}  # by K

    def of(self, spec: Spec) -> Runner:
        kind = spec.errors, spec.trim, spec.min_typical_share, spec.common, self._design.free(spec).tobytes()
        known, runner = self._latest.get(spec.k, (None, None))
        if runner is not None and known == kind:
            return runner.constrained(**_constraints(self._design, spec))
        self._latest[spec.k] = kind, make_runner(self._design, spec)
        return self._latest[spec.k][1]


def refuse_gaps_in_x(design: Design, spec: Spec) -> None:
    gaps = np.zeros(0) if design.study.missing is None else design.study.missing[:, : design.p].any(axis=0)
    if gaps.any() and not FAMILIES[spec.errors].completes_covariates:
        raise SucncwError(
            f"errors='{spec.errors}' cannot be combined with missing='model' while the covariate"
            f" '{design.terms[gaps.argmax()]}' has gaps: such a row's density has no closed form."
            " Use contaminated errors, or fixed covariates, which keep only the rows that lack a response."
        )
