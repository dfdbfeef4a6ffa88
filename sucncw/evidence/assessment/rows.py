"""The rows on which both sides are compared."""

import copy
import math

import numpy as np

from sucncw.evidence.assessment.features import Features
from sucncw.evidence.assessment.responses import Response, censor
from sucncw.model.design import Design
from sucncw.model.spec import Spec

MOST_ROWS = 4_000
FEW = 0.08  # Rows that stand apart are outliers up to this share, and may be a group beyond it.
_FAR = 6.0  # robust deviations


def far_out(columns: np.ndarray) -> np.ndarray:
    """Which rows of `columns` (n, P) lie far from the rest in some column, where only a few do."""
    far = np.zeros(len(columns), dtype=bool)
    for values in columns.T:
        sizes = np.abs(values - np.median(values))
        if sizes.any():
            beyond = sizes > _FAR * 1.4826 * (np.median(sizes) or np.median(sizes[sizes > 0]))
            far |= beyond if beyond.mean() <= FEW else sizes > 1e3 * np.quantile(sizes, 1 - FEW)
    return far


class Rows:
    """A model's complete rows, or a sample of them, less those that could sway the comparison by themselves.

    Leaving rows out by their covariates does not change the distribution of the responses given the covariates.
    Trimmed rows stay, because they were chosen to suit the mixture; both sides may treat them as outliers.
    """

    def __init__(self, design: Design, spec: Spec) -> None:
        self.rng = np.random.default_rng(spec.seed)
        self.n_complete, self.trim = design.n_rows, spec.trim
        drawn = np.arange(design.n_rows)
        if len(drawn) > MOST_ROWS:
            drawn = np.sort(self.rng.choice(drawn, MOST_ROWS, replace=False))
        raw, q = design.raw[drawn], len(design.terms)
        far = far_out(raw[:, : len(design.covariates)])
        censored, heaps = zip(*map(censor, raw[:, q:].T), strict=True)
        heaped = np.any(heaps, axis=0) & ~far
        if (far | heaped).mean() > 0.75:
            far, heaped = far & False, heaped & False
        kept = ~(far | heaped)
        self.n_far, self.n_heaped = int(far.sum()), int(heaped.sum())
        self.positions, self.n = drawn[kept], int(kept.sum())  # among the design's rows
        self.weights = np.ones(self.n)
        self.penalty = math.log(self.weights.sum())  # of one parameter

        terms = {name: values for name, values in zip(design.terms, raw[kept].T, strict=False) if np.ptp(values)}
        self.features = Features(terms, self.n)
        self.terms = list(terms)
        self.sources = [name for name in design.terms[: design.layout.n_sources] if name in terms]
        self.covariates = [name for name in design.covariates if name in terms]
        self.equations = [
            [name for name in np.array(design.terms)[free].tolist() if name in terms] for free in design.free(spec)
        ]
        self.responses = [
            Response(name, values[kept], self.rng) for name, values in zip(design.responses, censored, strict=True)
        ]
        self.errors: dict[int, list[str]] = {}  # by response, the variables that hold earlier responses' errors
        self.log_stray = np.sum([response.log_stray for response in self.responses], axis=0)

    @property
    def enough(self) -> int:
        """The fewest rows on which finding no second regression means anything."""
        return 10 * (2 + max(map(len, self.equations)))

    def only(self, response: int) -> "Rows":
        """The same rows with one of the responses."""
        rows = copy.copy(self)
        rows.responses, rows.equations = [self.responses[response]], [self.equations[response]]
        rows.log_stray = self.responses[response].log_stray
        return rows

    def weighted(self, factors: np.ndarray) -> "Rows":
        rows = copy.copy(self)
        rows.weights = self.weights * factors
        return rows
