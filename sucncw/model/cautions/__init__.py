"""The warnings on a fit. They help only while they are rare, and each names a remedy that works."""

from sucncw.model.cautions import columns, identifiability, influence, repeats, soundness, study
from sucncw.model.cautions.caution import Caution
from sucncw.model.results.fitted import Fitted

__all__ = ["Caution", "find_cautions"]

_GRAVEST_FIRST = (
    influence.on_absurd_rows,
    repeats.on_repeated_rows,
    influence.on_deciding_rows,
    columns.on_old_coding,
    columns.on_functions,
    columns.on_responses,
    soundness.on_fragility,
    study.on_groups,
    study.on_separation,
    soundness.on_higher_maximum,
    soundness.on_coinciding_clusters,
    identifiability.on_pairing,
    soundness.on_estimation,
    columns.on_covariates,
    soundness.on_coefficients,
    study.on_rows_left_out,
    columns.on_unused_input,
)


def find_cautions(core: Fitted) -> list[Caution]:
    return [caution for check in _GRAVEST_FIRST for caution in check(core)]
