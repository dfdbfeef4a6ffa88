"""Storing a fit and opening it again. The imports wait, since the server needs this early."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sucncw.errors import SucncwError
from sucncw.model.storage.stored_form import fitted_file, pack_fitted

if TYPE_CHECKING:
    import pandas as pd

    from sucncw.files.saved.archive import Contents, Source
    from sucncw.model.results.fit import Fit


def pack_fit(fit: "Fit") -> dict[str, Any]:
    return pack_fitted(fit.core)


def unpack_fit(table: "pd.DataFrame", stored: Mapping[str, Any]) -> "Fit":
    from sucncw.model.backends.choice import backend_for
    from sucncw.model.results.fit import Fit
    from sucncw.model.storage.old_coding import unpack_spec

    spec = unpack_spec(table, stored["spec"])
    return Fit(table, spec, backend_for(spec).read(stored["solution"])).named(stored.get("names"))


def fit_file(fit: "Fit", name: str = "") -> bytes:
    """A `.sucncw` file of the fit with its table."""
    return fitted_file(fit.core, name)


def load(path: "Source") -> "Fit":
    """Open a fit that `fit.save` wrote, or the fit in an analysis saved from the dashboard. Nothing is refitted.

    Args:
        path: The path of a `.sucncw` file, its bytes, or the file opened in binary mode.

    Raises:
        SucncwError: for a file that is damaged, too large, from a newer version, or without a fit.
    """
    from sucncw.files.saved.archive import unpack

    contents = unpack(path)
    if "fit" not in contents.results:
        raise SucncwError(
            "This analysis was saved before any model was fitted. Open it on the dashboard's Data page,"
            " fit a model, and save it again."
        )
    return checked_fit(contents)


def checked_fit(contents: "Contents") -> "Fit":
    """A file's fit, provided that its parameters give the stored log-likelihood on the file's table."""
    import numpy as np

    from sucncw.files.saved.archive import damage

    with damage(), np.errstate(all="ignore"):
        try:
            fit = unpack_fit(contents.table, contents.results["fit"])
        except SucncwError as error:
            raise ValueError(error) from error
        if fit.history.ndim != 1 or not fit.history.size:
            raise ValueError("the history is not a list of numbers")
        densities = fit.core.scores.weights * fit.core.scores.log_density
        loglik = densities.sum() - fit.core.backend.loglik_offset(fit.core.design)
        if not math.isclose(loglik, fit.loglik, abs_tol=1e-6 * (1 + np.abs(densities).sum() + abs(loglik))):
            raise ValueError("the parameters do not belong to the table")
    return fit
