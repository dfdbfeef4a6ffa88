"""The warning on repeated measures that the model takes for independent rows."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from sucncw.errors import SucncwError
from sucncw.files.columns import is_numeric, numbers
from sucncw.model.cautions.caution import Caution, caution
from sucncw.model.data.design import Design, prepare
from sucncw.model.estimation.failure import Remedy
from sucncw.model.results.fitted import Fitted

_FEWEST_IDS = 15  # A column with fewer values, such as the month, is more likely a factor that the equations lack.
_LEAST_SHARE = 0.2  # of the errors' variance
_LEVEL = 1e-4
# The least ratio of the variance between neighbouring values to that between all values. It is about 1 for ids, whose
# order is arbitrary, and far lower for an amount with a smooth effect.
_ROUGH = 0.1
_MOST_CELLS, _FITTING_ROWS = 3_000_000, 5_000


def on_repeated_rows(core: Fitted) -> Iterator[Caution]:
    spec = core.spec
    if spec.group is not None or not (candidates := list(_possible_ids(core))):
        return
    errors = _errors(core.design)
    share, name = max((_intraclass_correlation(codes, one), name) for name, codes in candidates for one in errors)
    if share >= _LEAST_SHARE:
        finding = (
            f"Rows with the same '{name}' resemble one another, as repeated measures do. The fit takes every row as"
            " independent, so its intervals and its verdict may be wrong."
        )
        yield caution(spec, "repeated", finding, *_grouping(core, name))


def _grouping(core: Fitted, name: str) -> list[Remedy]:
    """The least change that groups the rows, if the model allows any."""
    words = f"grouping the rows by '{name}'"
    plain = Remedy(f"{words}, with no predictors of membership", {"group": name, "membership": []})
    for remedy in (Remedy(words, {"group": name}), plain):
        with suppress(SucncwError):
            prepare(core.table, core.spec.replace(**remedy.changes))
            return [remedy]
    return []


def _possible_ids(core: Fitted) -> Iterator[tuple[str, np.ndarray]]:
    """The unused columns of words or whole numbers whose values recur, each with codes in the order of its numbers."""
    spec, rows = core.spec, core.design.rows
    used = {*spec.responses, *spec.columns, *spec.study_columns}
    for label, whole in list(core.table.items())[: max(_MOST_CELLS // len(rows), 5)]:
        numeric = is_numeric(whole)
        if str(label) in used or (numeric and _has_fractions(numbers(whole.iloc[rows[:200]]))):
            continue
        try:
            codes, distinct = pd.factorize(whole.iloc[rows], sort=numeric)
        except TypeError:  # Cells such as lists are no ids.
            continue
        if _FEWEST_IDS <= len(distinct) <= 0.75 * (codes >= 0).sum():
            yield str(label), codes


def _has_fractions(values: np.ndarray) -> bool:
    return bool((values > np.floor(values)).any())


def _errors(design: Design) -> np.ndarray:
    """(M, n) the ranks of one regression's residuals. A mixture's residuals would not do, as its clusters absorb
    differences between the groups.
    """
    values, q = design.centred.clip(-8, 8), len(design.terms)
    some = values[:, :: -(-design.n_rows // _FITTING_ROWS)]
    slopes = np.linalg.lstsq(np.c_[some[:q].T, np.ones(some.shape[1])], some[q:].T)[0][:q]
    return pd.DataFrame((values[q:] - slopes.T @ values[:q]).T).rank(pct=True).to_numpy().T


def _intraclass_correlation(codes: np.ndarray, errors: np.ndarray) -> float:
    """(B - W) / (B + (n / G - 1) W) for n rows in G groups; 0 where it may be chance or a smooth effect.

    W is the mean square within the groups. B, that between them, comes from the differences of neighbouring groups'
    means, which a smooth effect of the column hardly changes. B / W must pass an F test at the level 1e-4.
    Successive differences are correlated, so B is given 2 (G - 1) / 3 degrees of freedom.
    """
    codes, errors = codes[codes >= 0], errors[codes >= 0]
    sizes = np.bincount(codes)
    means, n, count = np.bincount(codes, errors) / sizes, len(codes), len(sizes)
    within = ((errors - means[codes]) ** 2).sum() / (n - count) + 1e-12
    between = np.mean(np.diff(means) ** 2 / (1 / sizes[1:] + 1 / sizes[:-1]))
    overall = sizes @ (means - errors.mean()) ** 2 / (count - 1)
    if between < _ROUGH * overall or fdtrc(2 * (count - 1) / 3, n - count, between / within) > _LEVEL:
        return 0.0
    return float((between - within) / (between + (n / count - 1) * within))
