"""Setting the engine up for a model on a design."""

import math

import numpy as np

from sucncw.engine.runner import Runner, ensure_compiled
from sucncw.model.design import Design
from sucncw.model.spec import Spec
from sucncw.model.structures import UNIT_FREE


def make_runner(design: Design, spec: Spec) -> Runner:
    ensure_compiled()
    structures = design.structures(spec)
    units = np.ones((2, max(design.dims)))
    scales = design.scaling.scale / (design.scaling.standard if spec.standardized else 1.0)
    for factor, span in enumerate(design.spans):
        if design.dims[factor] and (structures[factor] not in UNIT_FREE or spec.bounds[factor] < math.inf):
            units[factor, : design.dims[factor]] = scales[span] / np.exp(np.log(scales[span]).mean())
    return Runner(
        design.values,
        design.free(spec),
        spec.k,
        design.p,
        intercepts=design.intercepts,
        structures=structures,
        bounds=spec.bounds,
        units=units,
        n_trimmed=design.n_trimmed(spec),
        errors=spec.errors,
        min_share=spec.min_typical_share,
        min_rows=design.rows_needed(spec) - 0.5,  # Posteriors are fractions: 4.9 rows will do for 5.
    )
