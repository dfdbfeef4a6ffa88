"""A fit in terms that mean the same on every sample. `poly` and `scale` do not: each table gives them a new basis."""

import numpy as np

from sucncw.errors import SucncwError
from sucncw.model.data.layout import Layout, find_layout
from sucncw.model.formulas.expressions import SCALINGS, Call, Expression
from sucncw.model.formulas.terms import Factor, factors_of, from_factors
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec


def in_plain_powers(fit: Fit) -> tuple[Spec, Layout, np.ndarray]:
    """The same regressions with raw polynomials and unscaled columns: the model, its layout and its coefficients."""
    design, coef = fit.core.design, fit.core.backend.coef
    if not design.layout.bases:
        return fit.spec, design.layout, coef
    equations = {
        response: [from_factors([_plain_factor(factor) for factor in factors_of(name)]) for name in names]
        for response, names in fit.spec.equations.items()
    }
    spec = fit.spec.replace(equations=equations)
    layout = find_layout(fit.data, spec)[0]
    old, new = (
        np.column_stack([np.ones(design.n_rows), terms])
        for terms in (design.raw[:, : len(design.terms)], layout.encode(fit.data, design.rows)[:, : len(layout.terms)])
    )
    converted = np.zeros((*coef.shape[:2], new.shape[1]))
    for m, names in enumerate(spec.equations.values()):
        slopes = [1 + q for places in layout.positions(names).values() for q in places]
        used = [0, *slopes] if spec.intercepts[m] else slopes
        fitted, sizes = old @ coef[:, m].T, np.abs(new[:, used]).max(axis=0)
        converted[:, m, used] = np.linalg.lstsq(new[:, used] / sizes, fitted, rcond=None)[0].T / sizes
        if not np.abs(new @ converted[:, m].T - fitted).max() <= 1e-6 * np.abs(fitted).max():
            raise SucncwError(
                f"Cannot simulate from '{fit.spec.formulas[m]}': its poly(), scale() or center() would mean something"
                " else on each sample. Write those terms out, as in I(x - 50) + I((x - 50)^2), and fit again."
            )
    return spec, layout, converted


def _plain_factor(factor: Factor) -> Factor:
    plain = _plain(factor)
    assert isinstance(plain, Call | str)
    return Call("I", (plain,)) if isinstance(plain, Call) and plain.name in (*"+-*/^", "neg") else plain


def _plain(expression: Expression) -> Expression:
    if not isinstance(expression, Call):
        return expression
    arguments = tuple(map(_plain, expression.arguments))
    if expression.name in SCALINGS:
        return arguments[0]
    return Call("rawpoly" if expression.name == "poly" else expression.name, arguments)
