"""One sample of a Monte Carlo study: fitting each model class to it, and scoring the fits against the truth."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from sucncw.errors import SucncwError
from sucncw.evidence.agreement import ari, match_labels
from sucncw.model.fitting import fit_spec
from sucncw.model.results.assignment import CATEGORIES
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec
from sucncw.parallel.executor import heartbeat
from sucncw.teaching.simulation import Process, Sample

TRIM = 0.05

Record = dict[str, Any]


def model_classes(process: Process) -> dict[str, Spec]:
    """The models that can be compared on a process, by name. Those with its own kind of covariates come first."""
    true = process.spec
    modes = sorted(("random", "fixed"), key=lambda mode: mode != true.covariates)
    shared = true.shared_equations
    classes: dict[str, Spec] = {}
    for covariates, errors, equations in product(
        modes, dict.fromkeys(("contaminated", "normal", true.errors)), (true.equations, shared)
    ):
        spec = true.replace(covariates=covariates, errors=errors, equations=equations)
        classes.setdefault(spec.class_name, spec)
    trimmed = true.replace(errors="normal", trim=TRIM)
    return classes | {f"{trimmed.class_name} trimmed": trimmed}


def run_trial(sample: Sample, classes: dict[str, Spec], ks: Sequence[int]) -> dict[str, Record]:
    """For each class: `fits` has a summary of each K that could be fitted, and the rest is about the true K."""
    return {name: _try_class(sample, spec, ks) for name, spec in classes.items()}


def _try_class(sample: Sample, spec: Spec, ks: Sequence[int]) -> Record:
    record: Record = {"fits": []}
    for k in ks:
        try:
            fit = fit_spec(sample.data, spec.replace(k=k), progress=heartbeat)
        except SucncwError as error:
            record["failure"] = str(error)
            continue
        record["fits"].append({"k": k, "bic": fit.bic, "icl": fit.icl, **_recovery(fit, sample)})
        if k == sample.k:
            record |= {"estimates": _estimates(fit, sample), "categories": _category_counts(fit, sample)}
    # The maximum next to the truth tells a poor start from a poor model.
    with suppress(SucncwError):
        record["from_truth"] = _recovery(fit_spec(sample.data, spec, sample.labels, heartbeat), sample)
    return record


def _recovery(fit: Fit, sample: Sample) -> Record:
    return {"loglik": fit.loglik, "ari": ari(fit.core.assignment.nearest, sample._rows.clusters)}


def _estimates(fit: Fit, sample: Sample) -> list[float | None]:
    """In the order of `sample.coef`, with each fitted cluster paired to the true one that it overlaps most."""
    pairing = match_labels(fit.core.assignment.nearest + 1, sample._rows.clusters + 1, fit.k)
    estimates = {
        (pairing[cluster], response, term): estimate
        for cluster, response, term, estimate in fit.coef.dropna().itertuples(index=False)
    }
    return [estimates.get(row[:3]) for row in sample.coef.itertuples(index=False)]


def _category_counts(fit: Fit, sample: Sample) -> list[list[int]]:
    """Rows by true and by fitted category, both in the order of CATEGORIES. Rows of Student's t have no true one."""
    counts = np.zeros((len(CATEGORIES), len(CATEGORIES)), int)
    known = sample.categories.notna().to_numpy()
    np.add.at(counts, (sample._rows.category_codes[known], fit.core.assignment.codes[known]), 1)
    return counts.tolist()
