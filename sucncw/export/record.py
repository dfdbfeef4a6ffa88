"""A fit as JSON, for the command line."""

import math
from typing import Any

import pandas as pd

from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import category_counts, sentences


def summary_record(fit: Fit) -> dict[str, Any]:
    """The summary as plain JSON values, with null for a missing estimate."""

    def records(table: pd.DataFrame) -> list[dict[str, Any]]:
        return table.astype(object).where(table.notna(), None).to_dict("records")

    numbers = ("k", "n_rows", "n_missing", "n_trimmed", "loglik", "n_params", "aic", "bic", "icl", "icl_soft")
    parameters = fit.core.elliptical.parameters if fit.core.elliptical else None
    return {
        "model": fit.spec.class_name,
        "equations": fit.equations,
        "settings": fit.spec.to_dict(),
        **{name: getattr(fit, name) for name in (*numbers, "n_iter", "converged", "fragile", "warnings", "levels")},
        "cluster_names": list(fit.cluster_names.values()),
        "summary": sentences(fit.core),
        "starts": fit.starts._asdict(),
        "categories": category_counts(fit.core),
        "clusters": records(_clusters(fit)),
        "coef": records(fit.coef),
        "membership_coef": records(fit.membership_coef.replace(math.inf, math.nan)),
        "means": records(fit.means),
        "covariance_x": parameters.cov_x.tolist() if parameters else [],
        "covariance_y": parameters.cov_y.tolist() if parameters else [],
    }


def _clusters(fit: Fit) -> pd.DataFrame:
    """Programs get every typical share as a number, and beside it whether contamination was found."""
    table = fit.clusters.reset_index()
    for factor, part in enumerate("xy"):
        if fit.core.elliptical and f"typical_share_{part}" in table:
            table[f"contaminated_{part}"] = fit.core.elliptical.flags.contaminated[:, factor]
    return table
