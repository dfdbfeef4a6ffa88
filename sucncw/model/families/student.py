"""Student-t errors: every row's weight falls smoothly with its distance."""

from collections.abc import Mapping

import numpy as np
from scipy.special import chdtrc, digamma, fdtrc, fdtri, polygamma

from sucncw.engine.layout import MAX_DEGREES, MIN_DEGREES
from sucncw.model.families.normal import Derivatives, Family, Parameter, Words

_AS_NORMAL = 200.0  # With more degrees of freedom than this, the likelihood is all but level in them.
# The engine reads only the second number of a tail. With this as the first, a contaminated model can start from it.
_SHARE = 0.9


def _degrees(tail: np.ndarray) -> np.ndarray:
    return 1.0 / np.maximum(tail[1], 1.0 / MAX_DEGREES)


class Student(Family):
    name = "t"
    words = Words(
        label="Student t",
        law="its t distribution",
        class_names=("SutCW", "tCW", "MSt", "MRt"),
        title="Size and tails",
        note="The fewer the degrees of freedom, the heavier the tails. From about 30 they are close to normal, and"
        f" {MAX_DEGREES:,.0f} stands for normal.",
        model="Each cluster follows Student's t, with its own degrees of freedom. Far rows count less in the estimates",
        covariances="They are the t distributions' scale matrices: heavy tails make the covariances larger.",
        flags="A row is flagged only well beyond the dashes, where no row of a normal sample of this size would lie.",
        boundary="the degrees of freedom lie on or near a boundary, as they do with normal tails",
    )
    parameters = (
        Parameter("degrees", "Degrees of freedom", "degrees of freedom of 1 or more", lambda df: df >= MIN_DEGREES),
    )
    guesses = ((_SHARE, 1 / 5), (_SHARE, 1 / 2), (_SHARE, 1 / 20))
    cost = 4.0

    def read(self, tail: np.ndarray) -> dict[str, np.ndarray]:
        return {"degrees": _degrees(tail)}

    def write(self, given: Mapping[str, np.ndarray]) -> tuple[float, np.ndarray]:
        return _SHARE, (given["degrees"] < MAX_DEGREES) / given["degrees"]

    def row_weights(self, tail: np.ndarray, d: int, distances: np.ndarray, typical: np.ndarray) -> np.ndarray:
        """(df + d) / (df + distance), written in 1 / df so that the normal limit gives 1."""
        return (1.0 + tail[1] * d) / (1.0 + tail[1] * distances)

    def mean_weight(self, tail: np.ndarray) -> np.ndarray:
        """The mean weight of a row, against that of one at the centre."""
        return 1.0 / (1.0 + tail[1])

    def chance_beyond(self, tail: np.ndarray, d: int, distances: np.ndarray) -> np.ndarray:
        return np.where(tail[1] > 0, fdtrc(d, _degrees(tail), distances / d), chdtrc(d, distances))

    def quantiles(self, tail: np.ndarray, d: int, levels: np.ndarray) -> np.ndarray:
        return d * fdtri(d, _degrees(tail), levels) if tail[1] > 0 else super().quantiles(tail, d, levels)

    def derivatives(self, tail: np.ndarray, d: int, distances: np.ndarray, typical: np.ndarray) -> Derivatives:
        df = _degrees(tail)
        excess, halves = (distances - d) / (df + distances), np.array([df + d, df]) / 2
        cross = excess / (df + distances)
        gradient = digamma(halves) @ [1, -1] - np.log1p(distances / df) + excess
        hessian = polygamma(1, halves) @ [0.5, -0.5] + distances / (df + distances) / df - cross
        curvature = 2.0 * tail[1] * self.row_weights(tail, d, distances, typical) / (1.0 + tail[1] * distances)
        return Derivatives(curvature, 0.5 * gradient[None], cross[None], 0.5 * hessian[None, None])

    def on_boundary(self, tail: np.ndarray, rows: float, min_share: float) -> list[int]:
        return [] if MIN_DEGREES + 1e-3 < _degrees(tail) < _AS_NORMAL else [0]
