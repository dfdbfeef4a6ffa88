"""A response that is known only to lie in an interval: it was rounded, or met a floor or a ceiling."""

import numpy as np
from scipy.special import ndtr

from sucncw.conditional.families.family import Differentiated, Family, Parameters
from sucncw.conditional.families.normal import LOG_ROOT_TWO_PI


class Censored(Family):
    """Interval censoring of any family. Quantiles, means and draws are those of the `latent` response."""

    def __init__(self, latent: Family) -> None:
        self.latent, self.parameters = latent, latent.parameters

    def log_density(self, y: np.ndarray, parameters: Parameters) -> Differentiated:
        """log P(y[0] < Y <= y[1]) = log(Phi(z1) - Phi(z0)), where z are the normal scores of the two ends.

        An open end is given as a finite value far beyond the rows.
        """
        scores, derivatives = self.latent.normal_score(y, parameters)
        below = ndtr(np.where(scores[0] > 0, -scores, scores))  # Far up, the mirrored lower tail keeps its digits.
        probability = np.abs(below[1] - below[0]) + 1e-200
        by_score = np.exp(-0.5 * np.minimum(scores * scores, 1200) - LOG_ROOT_TWO_PI) / probability
        by_score[0] *= -1
        chained = {name: (by_score * derivative).sum(axis=0) for name, derivative in derivatives.items()}
        return Differentiated(np.log(probability), chained)

    def cdf(self, y: np.ndarray, parameters: Parameters) -> np.ndarray:
        return self.latent.cdf(y, parameters)

    def quantile(self, probability: np.ndarray, parameters: Parameters) -> np.ndarray:
        return self.latent.quantile(probability, parameters)

    def mean(self, parameters: Parameters) -> np.ndarray:
        return self.latent.mean(parameters)
