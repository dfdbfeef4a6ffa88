"""Contaminated normal errors: a share of each cluster's rows has an inflated covariance."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import chdtr, chdtrc, chdtri, expit, logit

from sucncw.model.families.normal import Derivatives, Family, Parameter, Words

MIN_INFLATION = 1.5  # Below this a factor's two parts all but coincide.
NEGLIGIBLE = 1e-30  # A smaller probability counts as zero, so that a wild row's squares cannot swamp it.
_FEWEST_INFLATED = 0.05  # With fewer rows expected in its inflated part, a share is on its way to 1.


class Contaminated(Family):
    name = "contaminated"
    words = Words(
        label="Contaminated",
        law="its contaminated normal",
        class_names=("SuCNCW", "CNCW", "MCSG", "MCG"),
        title="Size and contamination",
        note="The inflation multiplies the covariance of the atypical rows. Where no contamination was found, it"
        " means nothing.",
        model="In each cluster a share of the rows may have a wider spread. Such rows count less in the estimates",
        covariances="They describe the typical rows.",
        flags="The categories come from each cluster's own contamination, so they need not follow the dashes.",
        boundary="a typical share or an inflation lies on or near its boundary, as it does without contamination",
    )
    parameters = (
        Parameter("typical_share", "Typical share", "shares between 0 and 1", lambda share: (share > 0) & (share < 1)),
        Parameter("inflation", "Inflation", "inflations of 1 or more", lambda inflation: inflation >= 1),
    )
    guesses = ((0.9, math.log(5.0)), (0.7, math.log(4.0)), (0.97, math.log(20.0)))
    has_ridge = True
    cost = 3.5

    def read(self, tail: np.ndarray) -> dict[str, np.ndarray]:
        return {"typical_share": tail[0], "inflation": np.exp(tail[1])}

    def write(self, given: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        return given["typical_share"], np.log(given["inflation"])

    def inflated_part(self, tail: np.ndarray) -> tuple[float, float]:
        return float(tail[0]), math.exp(tail[1])

    def row_weights(self, tail: np.ndarray, d: int, distances: np.ndarray, typical: np.ndarray) -> np.ndarray:
        """t + (1 - t) / inflation, where t is the row's posterior probability of being typical."""
        return np.where(typical < NEGLIGIBLE, 0.0, typical) + (1.0 - typical) * np.exp(-tail[1])

    def mean_weight(self, tail: np.ndarray) -> np.ndarray:
        return tail[0] + (1.0 - tail[0]) * np.exp(-tail[1])

    def chance_beyond(self, tail: np.ndarray, d: int, distances: np.ndarray) -> np.ndarray:
        return tail[0] * chdtrc(d, distances) + (1.0 - tail[0]) * chdtrc(d, distances * np.exp(-tail[1]))

    def quantiles(self, tail: np.ndarray, d: int, levels: np.ndarray) -> np.ndarray:
        """The squared distance is chi-squared(d) with the probability `share`, and otherwise `inflation` times that."""
        share, inflation = self.inflated_part(tail)
        # The mixture has no closed inverse. Log distance against log odds is smooth enough to interpolate.
        plain = chdtri(d, expit(np.linspace(-18, 18, 2000)))
        grid = np.unique([plain, inflation * plain])
        below, above = (share * side(d, grid) + (1 - share) * side(d, grid / inflation) for side in (chdtr, chdtrc))
        return np.exp(np.interp(logit(levels), np.log(below / above), np.log(grid)))

    def derivatives(self, tail: np.ndarray, d: int, distances: np.ndarray, typical: np.ndarray) -> Derivatives:
        """With respect to the log inflation and the logit of the share.

        The second derivatives follow from Louis's identity: their expectation over the two parts, plus the variance
        of the parts' gradients.
        """
        share, discount = tail[0], math.exp(-tail[1])
        typical = np.where(typical < NEGLIGIBLE, 0.0, typical)
        inflated, reach = 1.0 - typical, 0.5 * discount * distances
        spread = np.sqrt(typical * inflated)
        gap, gaps = spread * (1.0 - discount), spread * np.array([0.5 * d - reach, np.ones_like(reach)])
        cross, hessians = gap * gaps, gaps[:, None] * gaps
        cross[0] -= discount * inflated
        hessians[0, 0] -= reach * inflated
        hessians[1, 1] -= share * (1.0 - share)
        return Derivatives(gap**2, np.array([inflated * (reach - 0.5 * d), typical - share]), cross, hessians)

    def on_boundary(self, tail: np.ndarray, rows: float, min_share: float) -> list[int]:
        """A share at its floor; and both share and inflation where a factor shows no contamination."""
        share, inflation = self.inflated_part(tail)
        if inflation < MIN_INFLATION or (1.0 - share) * rows < _FEWEST_INFLATED:
            return [0, 1]
        return [1] if share < min_share + 1e-3 else []
