"""What an estimation finds: the parameters and how they were reached, without any rows."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sucncw.engine.layout import State, X, Y
from sucncw.model.data.scaling import Scaling
from sucncw.model.families.normal import Family


class Starts(NamedTuple):
    """How many starts were tried, discarded as degenerate, and seen to reach the reported maximum independently."""

    tried: int = 0
    discarded: int = 0
    at_best: int = 0


class Remarks(NamedTuple):
    """What else an estimation saw. It is stored only if it differs from these defaults."""

    unconfirmed: int = 0  # the independent searches that were run, if only one of them reached the maximum
    normal_loglik: float | None = None  # of the same model with normal errors
    fell_back: bool = False  # every start with robust errors collapsed, so this is the fit with normal errors


@dataclass(frozen=True)
class Parameters:
    """A solution in the data's units. In a (K, 2) array, column 0 is X and column 1 is Y."""

    weights: np.ndarray  # (K,)
    means: np.ndarray  # (K, Q) of the terms; only the first P are parameters of the model
    coef: np.ndarray  # (K, M, 1 + Q) the intercept first, and 0 for a term that a response does not use
    cov_x: np.ndarray  # (K, P, P)
    cov_y: np.ndarray  # (K, M, M)
    tails: dict[str, np.ndarray]  # the error family's own, each (K, 2)

    @property
    def typical_share(self) -> np.ndarray:
        return self.tails.get("typical_share", np.ones((len(self.weights), 2)))

    @property
    def inflation(self) -> np.ndarray:
        return self.tails.get("inflation", np.ones((len(self.weights), 2)))


@dataclass(frozen=True, eq=False)
class Solution:
    """A maximum of the likelihood. An estimation puts its clusters in order of decreasing weight."""

    state: State  # in the engine's units
    scaling: Scaling
    p: int
    loglik: float  # in the data's units, as is the history
    n_iter: int
    converged: bool
    fragile: bool
    starts: Starts
    history: np.ndarray
    remarks: Remarks = dataclasses.field(default_factory=Remarks)
    higher: "Solution | None" = None  # a much higher maximum that was passed over as spurious

    @property
    def k(self) -> int:
        return len(self.state.weights)

    @property
    def vector(self) -> np.ndarray:
        return flatten(self.state)

    @cached_property
    def has_normal_tails(self) -> bool:
        """The second parameter of every error family is 0 where its law is normal."""
        return not self.state.tails[1].any()

    def parameters(self, family: Family) -> Parameters:
        state, p = self.state, self.p
        m, q = state.slopes.shape[1:]
        origin, scale = self.scaling.origin, self.scaling.scale
        locations = origin + scale * state.locations
        slopes = state.slopes * scale[q:, None] / scale[:q]
        intercepts = locations[:, q:] - slopes @ origin[:q]
        return Parameters(
            weights=state.weights,
            means=locations[:, :q],
            coef=np.concatenate([intercepts[..., None], slopes], axis=2),
            cov_x=state.covariances[X, :, :p, :p] * np.outer(scale[:p], scale[:p]),
            cov_y=state.covariances[Y, :, :m, :m] * np.outer(scale[q:], scale[q:]),
            tails=family.read(state.tails.mT),
        )

    def without_history(self) -> "Solution":
        """A smaller copy, for where thousands of solutions are kept."""
        return dataclasses.replace(self, history=self.history[-1:].copy(), higher=None)

    def to_dict(self) -> dict[str, Any]:
        """The stored form: plain JSON, with the parameters in the engine's units beside the scaling."""
        return {
            "state": _pack_state(self.state),
            "scaling": {name: part.tolist() for name, part in vars(self.scaling).items()},
            "p": self.p,
            "loglik": self.loglik,
            "n_iter": self.n_iter,
            "converged": self.converged,
            "fragile": self.fragile,
            "starts": self.starts._asdict(),
            "history": self.history.tolist(),
            **({"remarks": self.remarks._asdict()} if self.remarks != Remarks() else {}),
            **({"higher": self.higher.to_dict()} if self.higher else {}),
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Solution":
        """Raises KeyError, TypeError or ValueError for anything that `to_dict` cannot have written."""
        remarks = Remarks(**stored.get("remarks", {}))
        normal = None if remarks.normal_loglik is None else float(_finite(remarks.normal_loglik))
        return cls(
            state=_unpack_state(stored["state"]),
            scaling=Scaling(**{name: _finite(part) for name, part in dict(stored["scaling"]).items()}),
            p=int(stored["p"]),
            loglik=float(stored["loglik"]),
            n_iter=int(stored["n_iter"]),
            converged=bool(stored["converged"]),
            fragile=bool(stored["fragile"]),
            starts=Starts(**{name: int(count) for name, count in dict(stored["starts"]).items()}),
            history=_finite(stored["history"]),
            remarks=Remarks(int(remarks.unconfirmed), normal, bool(remarks.fell_back)),
            higher=cls.from_dict({**stored["higher"], "higher": None}) if stored.get("higher") else None,
        )


def _pack_state(state: State) -> dict[str, Any]:
    """Every family's two numbers are stored under the names of the contaminated normal's."""
    parts = {"weights": state.weights, "shares": state.tails[0], "log_inflations": state.tails[1]} | state._asdict()
    del parts["tails"]
    return {name: part.tolist() for name, part in parts.items() if name != "logits" or part.size}


def _unpack_state(stored: Mapping[str, Any]) -> State:
    parts = {name: _finite(part) for name, part in dict(stored).items()}
    parts.setdefault("logits", np.zeros((len(parts["weights"]), 0)))
    return State(tails=np.array([parts.pop("shares"), parts.pop("log_inflations")]), **parts)


def _finite(numbers: Any) -> np.ndarray:
    array = np.array(numbers, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError("a stored parameter is not a finite number")
    return array


def flatten(state: State) -> np.ndarray:
    return np.concatenate([part.ravel() for part in state])
