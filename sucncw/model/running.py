"""Setting the engine up for a model on a design."""

import math

import numpy as np

from sucncw.engine.families import FAMILIES
from sucncw.engine.runner import Runner, ensure_compiled
from sucncw.errors import SucncwError
from sucncw.model.design import Design
from sucncw.model.spec import Spec
from sucncw.model.structures import UNIT_FREE


def make_runner(design: Design, spec: Spec) -> Runner:
    study, values = design.study, design.values
    if study.missing is not None:
        refuse_gaps_in_x(design, spec)
        values = np.where(study.missing.T, np.nan, values)
    ensure_compiled(with_study=any(part is not None for part in (study.groups, study.predictors, study.missing)))
    group_weights = None if study.groups is None or study.sampling is None else study.sampling[study.leaders]
    structures = design.structures(spec)
    units = np.ones((2, max(design.dims)))
    scales = design.scaling.scale / (design.scaling.standard if spec.standardized else 1.0)
    for factor, span in enumerate(design.spans):
        if design.dims[factor] and (structures[factor] not in UNIT_FREE or spec.bounds[factor] < math.inf):
            units[factor, : design.dims[factor]] = scales[span] / np.exp(np.log(scales[span]).mean())
    return Runner(
        values,
        design.free(spec),
        spec.k,
        design.p,
        intercepts=design.intercepts,
        structures=structures,
        bounds=spec.bounds,
        units=units,
        n_trimmed=design.n_trimmed(spec),
        errors=spec.errors,
        common=design.common(spec),
        weights=study.weights if group_weights is None else None,
        groups=study.groups,
        group_weights=group_weights,
        predictors=None if study.predictors is None else study.predictors[study.leaders].T,
        min_share=spec.min_typical_share,
        min_rows=design.rows_needed(spec) - 0.5,  # Posteriors are fractions: 4.9 rows will do for 5.
    )


def refuse_gaps_in_x(design: Design, spec: Spec) -> None:
    gaps = np.zeros(0) if design.study.missing is None else design.study.missing[:, : design.p].any(axis=0)
    if gaps.any() and not FAMILIES[spec.errors].completes_covariates:
        raise SucncwError(
            f"errors='{spec.errors}' cannot be combined with missing='model' while the covariate"
            f" '{design.terms[gaps.argmax()]}' has gaps: such a row's density has no closed form."
            " Use contaminated errors, or fixed covariates, which keep only the rows that lack a response."
        )
