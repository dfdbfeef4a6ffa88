"""What the ECM loop asks of an error family."""

from collections.abc import Callable
from typing import NamedTuple

Kernel = Callable[..., None]


class Family(NamedTuple):
    """An elliptical law for one factor of one cluster, as kernels on the rows' squared distances.

    Each kernel first takes `tail`, the law's two parameters. The second is 0 where the law is the normal one.

    Attributes:
        parts: 2 for a mixture of two normals, whose `tail` is the first one's share and the log of the second one's
            inflation. Otherwise 1. Each part has moments of its own.
        density: `(tail, d, level, distances, peaks, typical, excess)`. `level` is the normal log density at distance
            0. Writes the log densities to `peaks`, less any factor in [1, 2] that it multiplies into `excess`.
            With two parts it gets whole blocks, and so may use lanes; with one, any stretch of rows.
        weigh: `(tail, d, part, distances, typical, posterior, out)`. Writes the rows' weights in a part's moments.
        confine: `(tail, min_share)`. Brings extrapolated parameters back into their range.
        fit_moments: `(tail, min_share, moments, first, d, precision)`. Improves `tail` from the factor's moments.
        fit_rows: `(tail, d, stretches, posterior, kept, distances)`. Improves `tail` from all rows, before their
            moments are taken. Those from `stretches[j]` to `stretches[j + 1]` lack j of the d columns.
        completes_covariates: Whether a row with a missing covariate has a density in closed form.
    """

    parts: int
    density: Kernel
    weigh: Kernel
    confine: Kernel | None = None
    fit_moments: Kernel | None = None
    fit_rows: Kernel | None = None
    completes_covariates: bool = False
