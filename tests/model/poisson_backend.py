"""A second backend, which shares nothing with the engine: a mixture of Poisson regressions of one response, by EM."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax
from scipy.stats import poisson

from sucncw.model.backends.interface import Backend, RowScores
from sucncw.model.data.scaling import Scaling
from sucncw.model.estimation.solution import Remarks, Starts
from sucncw.model.results.estimability import Estimability

SEED = 1837  # No option of a specification names this model, so a seed asks for it.
FLAG_LEVEL = 1e-4


@dataclass(frozen=True)
class PoissonMaximum:
    shares: np.ndarray
    coef: np.ndarray  # (K, 1 + Q)
    scaling: Scaling
    history: np.ndarray
    converged, starts, remarks, higher = True, Starts(1, 0, 1), Remarks(), None

    @property
    def loglik(self):
        return float(self.history[-1])

    @property
    def n_iter(self):
        return len(self.history)

    def to_dict(self):
        arrays = {name: getattr(self, name).tolist() for name in ("shares", "coef", "history")}
        return arrays | {"scaling": {name: part.tolist() for name, part in vars(self.scaling).items()}}


def regressors(design):
    return np.column_stack([np.ones(design.n_rows), design.raw[:, :-1]])


def weighted_poisson_regression(x, y, weights):
    means = y + 0.5
    for _ in range(8):
        roots = np.sqrt(weights * means)
        coef = np.linalg.lstsq(x * roots[:, None], (np.log(means) + y / means - 1) * roots)[0]
        means = np.exp(x @ coef)
    return coef


class PoissonMixture(Backend):
    def __init__(self, design, spec, solution):
        self.design, self.spec, self.solution = design, spec, solution
        self.shares, self.coef, self.logits = solution.shares, solution.coef[:, None], np.empty((spec.k, 0))
        self.n_params = self.effective_params = solution.coef.size + spec.k - 1
        self.scores = self.score(design)

    @staticmethod
    def handles(spec):
        return spec.seed == SEED

    @staticmethod
    def estimate(design, spec, init, progress):
        x, y, history = regressors(design), design.raw[:, -1], []
        posterior = np.eye(spec.k)[y.argsort().argsort() * spec.k // len(y)].T
        while len(history) < 2 or history[-1] - history[-2] > 1e-10:
            shares = posterior.mean(axis=1)
            coef = np.array([weighted_poisson_regression(x, y, weights) for weights in posterior])
            joint = np.log(shares)[:, None] + poisson.logpmf(y, np.exp(coef @ x.T))
            posterior = softmax(joint, axis=0)
            history.append(logsumexp(joint, axis=0).sum())
        order = np.argsort(-shares)
        return PoissonMaximum(shares[order], coef[order], design.scaling, np.array(history))

    @staticmethod
    def read(stored):
        arrays = {name: np.array(stored[name]) for name in ("shares", "coef", "history")}
        scaling = Scaling(**{name: np.array(part) for name, part in stored["scaling"].items()})
        return PoissonMaximum(scaling=scaling, **arrays)

    def score(self, design):
        means, y = self.fitted_values(design)[:, 0], design.raw[:, -1].round()
        log_y = poisson.logpmf(y, means)
        log_priors = np.log(self.shares)[:, None] + np.zeros_like(log_y)
        return RowScores(
            posterior=softmax(log_priors + log_y, axis=0),
            log_priors=log_priors,
            log_x=np.zeros_like(log_y),
            log_y=log_y,
            log_density=logsumexp(log_priors + log_y, axis=0),
            kept=np.ones(len(y), bool),
            weights=np.ones(len(y)),
            expected=design.values,
            atypical=np.array([np.zeros(log_y.shape, bool), poisson.sf(y - 1, means) < FLAG_LEVEL]),
        )

    def fitted_values(self, design):
        return np.exp(self.coef @ regressors(design).T)

    def loglik_offset(self, design):
        return 0.0

    def cluster_parameters(self):
        return {}

    def starting_values(self):
        return {"weights": self.shares.tolist(), "coef": self.coef.tolist()}

    def cluster_order(self):
        return np.argsort(-self.shares)

    def reordered(self, order):
        return replace(self.solution, shares=self.shares[order], coef=self.solution.coef[order])

    def estimability(self):
        return Estimability(self.design, self.design.own(self.spec), self.scores.posterior)

    def weaknesses(self):
        return []
