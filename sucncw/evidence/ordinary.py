"""The ordinary single regression, for comparison: least squares for each response, on all of a fit's rows."""

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.evidence.inference.information import curvature_methods
from sucncw.evidence.inference.methods import by_curvature
from sucncw.model.fitting import fit_spec
from sucncw.model.results.fit import Fit

_COLUMNS = ["estimate", "std_error", "ci_low", "ci_high", "unreliable"]


def ordinary_regression(fit: Fit, level: float | None) -> pd.DataFrame | None:
    """A row for each of one cluster's coefficients, with intervals if there is a `level`.

    None where the fit is that regression already, or it cannot be had.
    """
    spec = fit.spec
    if fit.coef.empty or (spec.k == 1 and spec.errors == "normal" and not spec.trim and not spec.own_regressors):
        return None
    try:
        estimates = pd.concat(_of_response(fit, response, level) for response in spec.responses)
    except SucncwError:
        return None
    listed = fit.coef.loc[fit.coef["cluster"] == 1, ["response", "term"]]
    table = listed.merge(estimates, how="left", on=["response", "term"]).reindex(
        columns=["response", "term", *_COLUMNS]
    )
    return table.assign(unreliable=table["unreliable"].eq(True))


def ordinary_note(fit: Fit) -> str:
    spec = fit.spec
    parts = ["One regression is least squares on all rows, with none set apart as an outlier"]
    parts += [f"weighted by '{name}'" for name in (spec.weights, spec.counts) if name is not None]
    if spec.group is not None:
        parts.append(f"with the groups of '{spec.group}' as the independent units")
    if fit.core.design.study.missing is not None:
        parts.append("by maximum likelihood where a value is missing")
    return f"{', '.join(parts)}."


def _of_response(fit: Fit, response: str, level: float | None) -> pd.DataFrame:
    """One response's regression. The covariates are fixed, unless one has gaps, which only a model of them can fill."""
    spec, design = fit.spec, fit.core.design
    has_gaps = design.study.missing is not None and design.study.missing[:, : design.p].any()
    single = spec.replace(
        equations={response: spec.equations[response]},
        k=1,
        errors="normal",
        trim=0.0,
        c_x=None,
        c_y=None,
        cov_x="VVV",
        cov_y="VVV",
        membership=[],
        common=[],
        where={},
        exclude=[],
        starts=1,
        covariates="random" if has_gaps else "fixed",
        x=spec.x_columns,
    )
    plain = fit_spec(fit.data.iloc[design.rows], single)
    return by_curvature(plain, curvature_methods(plain)[0]).coef(level) if level else plain.coef
