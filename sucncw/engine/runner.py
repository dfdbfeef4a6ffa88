"""The engine as Python sees it. Argument types are pinned here and in `memory.py`, so each kernel compiles once."""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from sucncw.engine import ecm, memory
from sucncw.engine.cache import despite_damage, mark_compiled
from sucncw.engine.drawing.drawer import Drawer, describe_solution
from sucncw.engine.families import FAMILIES, NORMAL
from sucncw.engine.layout import (
    CONVERGED,
    EQUAL,
    RUNNING,
    VARIABLE,
    Axes,
    Block,
    Groups,
    Inverses,
    Problem,
    State,
    Study,
    Sums,
    Workspace,
    X,
    Y,
    state_shapes,
)
from sucncw.engine.memory import Grid, aligned, view_state

_SWEEPS = 2
LEAD_IN = 6  # Plain steps before the first leap. A start's first ones say little of where it is going.
_TAME = 1e3  # Moments of values up to this size, taken about 0, are exact enough beside a ridge.


class Runs(NamedTuple):
    """The outcome of running S parameter vectors."""

    vectors: np.ndarray  # (S, T)
    statuses: np.ndarray  # (S,)
    logliks: np.ndarray  # (S,) minus infinity for a failed run
    histories: np.ndarray  # (S, steps)
    lengths: np.ndarray  # (S,) E-steps taken
    densities: np.ndarray  # (S, units) logs, of the rows or else the groups; in blocks, with padding


@dataclass(frozen=True)
class Scores:
    """One E-step in full. Without an X factor its distances and log densities are 0.

    An incomplete row has the densities of the values that it holds. If it lacks a covariate, all of that is in
    `log_y`. Its distances are those of the completed row, as a mean over the family's parts.
    """

    posterior: np.ndarray  # (K, n)
    distances: np.ndarray  # (2, K, n) squared Mahalanobis distances of X and Y
    typical: np.ndarray  # (2, K, n) posterior of the uninflated part; 1 in a family of one part
    log_x: np.ndarray  # (K, n)
    log_y: np.ndarray  # (K, n)
    log_density: np.ndarray  # (n,) of the mixture; a group's is shared out evenly among its rows
    kept: np.ndarray  # (n,) False for a row that is trimmed whole
    weights: np.ndarray  # (n,) after trimming; the log-likelihood is `weights @ log_density`
    log_priors: np.ndarray  # (K, n)
    expected: np.ndarray  # (D, n) the values, with each missing one replaced by its conditional mean


def _iterate(
    problem: Problem,
    work: Workspace,
    study: Study | None,
    vectors: np.ndarray,
    steps: int,
    tol: float,
    foreign: np.ndarray | bool,
    lead_in: int = LEAD_IN,
) -> Runs:
    vectors = np.array(vectors, dtype=float, order="C")
    count = len(vectors)
    histories, lengths, statuses = np.zeros((count, steps)), np.zeros(count, np.int64), np.zeros(count, np.int64)
    flags = np.full(count, foreign, dtype=np.bool_)
    densities = np.empty((count, _unit_weights(problem, study).size), np.float32)
    settings = float(tol), _SWEEPS, int(lead_in)
    ecm.iterate(problem, work, study, vectors, flags, *settings, histories, lengths, statuses, densities)
    logliks = histories[np.arange(count), lengths - 1]
    logliks[(statuses > CONVERGED) | ~np.isfinite(logliks)] = -np.inf
    return Runs(vectors, statuses, logliks, histories, lengths, densities)


def _constraints(
    structures: tuple[str, str], bounds: tuple[float, float], units: np.ndarray, min_rows: float
) -> dict[str, Any]:
    return {
        "structures": np.array([["EVI".index(letter) for letter in code] for code in structures], np.int64),
        "bounds": np.array(bounds, dtype=float),
        "units": np.array(units, dtype=float, order="C"),
        "min_rows": float(min_rows),
    }


def _unit_weights(problem: Problem, study: Study | None) -> np.ndarray:
    return (study.groups.weights if study is not None and study.groups.weights.size else problem.weights).ravel()


def _share_out(groups: Groups, density: np.ndarray) -> None:
    """Give each row an even part of its group's log density."""
    sizes = np.bincount(groups.members.ravel(), groups.counts.ravel())[groups.members]
    np.divide(groups.log_density.ravel()[groups.members], sizes, out=density, where=sizes > 0)


class Runner:
    """One model on one set of rows, with the memory to run it. Not for two threads at once.

    Args:
        values: (D, n) covariates, then responses. NaN is a missing value, which a response may have, and one of the
            first `p` covariates if the family `completes_covariates`.
        free: (M, Q) which slopes are estimated. The others are 0.
        k: The number of clusters.
        p: How many covariates form the X factor.
        intercepts: (M,) which intercepts are estimated. The others are 0.
        common: (M, Q) which of the free slopes are the same in all clusters.
        structures, bounds, units: For X and Y; see `Problem`.
        errors: A name in `FAMILIES`.
        n_trimmed: How many rows are trimmed, or with `weights` how much weight. Not with `groups`.
        weights: (n,) a row of weight 2 is that row given twice, within its group if it has one.
        groups: (n,) each row's group, from 0 to G - 1 and in any order. A group's rows share one cluster.
        group_weights: (G,) a group of weight 2 is that group given twice.
        predictors: (W, n), or (W, G) with `groups`. The prior is a multinomial logit of them and a constant. They
            should be centred and of unit spread, or indicators, since the slopes are bounded by `logit.MAX_SLOPE`.
        min_share: The lowest typical share of a contaminated factor.
        min_rows: A run fails when a cluster's rows weigh less.

    Raises:
        ValueError: for the combinations that are ruled out above.
    """

    def __init__(
        self,
        values: np.ndarray,
        free: np.ndarray,
        k: int,
        p: int,
        *,
        intercepts: np.ndarray | None = None,
        common: np.ndarray | None = None,
        structures: tuple[str, str] = ("VVV", "VVV"),
        bounds: tuple[float, float] = (math.inf, math.inf),
        units: np.ndarray | None = None,
        errors: str = "normal",
        n_trimmed: float = 0,
        weights: np.ndarray | None = None,
        groups: np.ndarray | None = None,
        group_weights: np.ndarray | None = None,
        predictors: np.ndarray | None = None,
        min_share: float = 0.5,
        min_rows: float = 0.5,
    ) -> None:
        n, (m, q), family = values.shape[1], free.shape, FAMILIES[errors]
        d, free, missing = max(p, m), np.array(free, dtype=np.bool_, order="C"), np.isnan(values)
        if missing[p if family.completes_covariates else 0 : q].any():
            raise ValueError(f"a missing covariate needs a place in the X factor, and cannot have {errors} errors")
        if groups is not None and n_trimmed:
            raise ValueError("grouped rows cannot be trimmed")
        self.k, self.n_rows, self.errors = k, n, errors
        self._values, self._missing, self._groups = values, missing if missing.any() else None, groups
        self._predictors = predictors if predictors is not None and len(predictors) else None
        self.shapes = state_shapes(k, q, p, m, 0 if predictors is None else len(predictors))

        grid = self._grid = self._units = Grid(
            n, None if self._missing is None else memory.order_by_pattern(missing, m)
        )
        weights = counts = np.ones(n) if weights is None else np.asarray(weights, dtype=float)
        if groups is not None:
            self._units = Grid(int(groups.max()) + 1, width=grid.width)
            group_weights = np.ones(self._units.n) if group_weights is None else group_weights
            weights = counts * group_weights[groups]
        self.problem = Problem(
            values=grid.by_block(values if self._missing is None else np.where(missing, 0.0, values)),
            weights=grid.in_blocks(weights),
            free=free,
            intercepts=np.ones(m, np.bool_) if intercepts is None else np.array(intercepts, dtype=np.bool_),
            dims=(int(p), int(m)),
            n_complete=grid.n_blocks if self._missing is None else int((~missing.any(axis=0)).sum()) // grid.width,
            stretches=memory.find_stretches(grid, m, self._missing),
            n_trimmed=float(n_trimmed),
            weighted=bool((weights != 1).any()),
            family=list(FAMILIES).index(errors),
            one_pass=not n_trimmed and groups is None and family.fit_rows is None,
            min_share=float(min_share),
            **_constraints(structures, bounds, np.ones((2, d)) if units is None else units, min_rows),
        )
        vector = np.zeros(sum(map(math.prod, self.shapes)))
        revisited = not self.problem.one_pass or self._missing is not None
        self._work = Workspace(
            vector=vector,
            state=view_state(vector, self.shapes),
            trail=np.zeros((3, vector.size)),
            inverses=Inverses(np.zeros((2, k, d, d)), np.zeros((2, k, d, d)), np.zeros((2, k))),
            block=Block(aligned(k, q + m, grid.width), aligned(k, grid.width), aligned(4, grid.width)),
            rows=memory.allocate_rows(
                grid, k, self.problem.weights, revisited or self._predictors is not None, revisited, False
            ),
            sums=Sums(np.zeros((k, 2, 2, 1 + q + m, 1 + q + m)), np.zeros(k)),
            solver=memory.allocate_solver(k, p, free, free & (False if common is None else np.asarray(common, bool))),
            axes=Axes(np.zeros((k, d, d)), np.zeros((k, d)), np.zeros((k, d)), np.zeros(k), np.zeros((k, d, d))),
        )
        self._study = None
        if groups is not None or self._predictors is not None or self._missing is not None:
            self._study = Study(
                memory.allocate_groups(grid, self._units, k, groups, counts, group_weights),
                memory.allocate_logit(self._units, k, self._predictors),
                memory.allocate_incomplete(grid, k, self._missing, self.problem.n_complete),
            )

    def constrained(
        self, structures: tuple[str, str], bounds: tuple[float, float], units: np.ndarray, min_rows: float
    ) -> "Runner":
        """The same model under other constraints. The two share their memory."""
        other = copy.copy(self)
        other.problem = self.problem._replace(**_constraints(structures, bounds, units, min_rows))
        vars(other).pop("_needs_one_pass", None)
        return other

    def view(self, vectors: np.ndarray) -> State:
        return view_state(vectors, self.shapes)

    def blank(self, count: int) -> np.ndarray:
        """Parameter vectors for K standard normal clusters."""
        vectors = np.zeros((count, self._work.vector.size))
        state = self.view(vectors)
        state.weights[:] = 1.0 / self.k
        state.tails[:, 0] = self.problem.min_share
        state.covariances[:] = np.eye(max(self.problem.dims))
        return vectors

    @cached_property
    def _needs_one_pass(self) -> bool:
        """Whether one M-step from blank parameters is enough to fit a partition.

        It is not under EVE and VVE, whose common axes are rotated from the current ones. Nor is it with missing values,
        which are filled in from the current parameters, or with values so large that moments about 0 lose precision.
        """
        turns = (self.problem.structures[:, 1:] == (VARIABLE, EQUAL)).all(axis=1).any()
        return not turns and self._missing is None and bool(np.abs(self._values).max() < _TAME)

    def fit_partitions(self, labels: np.ndarray, ridge: float, sweeps: int = _SWEEPS) -> tuple[np.ndarray, np.ndarray]:
        """Vectors (S, T) with normal errors and statuses for partitions (S, n), where 0 leaves a row out.

        The prior is each cluster's share of the rows, whatever the predictors.
        """
        vectors, statuses = self.blank(len(labels)), np.zeros(len(labels), np.int64)
        blocks = self._grid.in_blocks(labels, np.int8)
        normal = self.problem._replace(family=NORMAL)
        # A first pass estimates each cluster with unconstrained covariances. The second takes its moments about those
        # estimates, and imposes the model's structures.
        free = normal._replace(structures=np.ones((2, 3), np.int64))
        passes = [(normal, 0.0)] if ridge and self._needs_one_pass else [(free, 1e-6), (normal, 0.0)]
        for problem, extra in passes:
            ecm.fit_partitions(
                problem, self._work, self._study, blocks, float(ridge + extra), int(sweeps), vectors, statuses
            )
        if self._predictors is not None:
            state = self.view(vectors)
            state.logits[..., 0] = np.log(state.weights)
        return vectors, statuses

    def iterate(
        self, vectors: np.ndarray, steps: int, tol: float, foreign: np.ndarray | bool = False, lead_in: int = LEAD_IN
    ) -> Runs:
        """Run copies of `vectors` for up to `steps` E-steps. A `foreign` one may come from another model."""
        return _iterate(self.problem, self._work, self._study, vectors, steps, tol, foreign, lead_in)

    def separations(self, densities: np.ndarray) -> np.ndarray:
        """The squared distances (S, S) between runs' log `densities`: sum(w (log f_s - log f_t)^2) over the rows.

        For close solutions this approximates the squared distance between their parameters in standard errors, and it
        does not depend on how the clusters are numbered.
        """
        weights, densities = _unit_weights(self.problem, self._study), np.maximum(densities, -1e9)
        if self.problem.n_trimmed:  # How unlikely a trimmed row is does not matter.
            real = densities[:, weights > 0]
            rank = int(self.problem.n_trimmed / weights.sum() * real.shape[1])
            densities = np.maximum(densities, np.partition(real, rank)[:, rank, None])
        scaled = (densities - densities[0]) * np.sqrt(weights)
        products = scaled @ scaled.T
        return products.diagonal() + products.diagonal()[:, None] - 2 * products

    def score(self, vector: np.ndarray) -> Scores:
        """One E-step at these parameters, with all its results.

        Raises ValueError if a covariance matrix has collapsed. That cannot happen for the result of a successful run.
        """
        grid, work, problem = self._grid, self._work, self.problem
        rows, study = memory.allocate_rows(grid, self.k, problem.weights, True, True, True), self._study
        rows.typical[:] = 1.0
        if study is not None:
            residuals = aligned(self.k, *problem.values[problem.n_complete :].shape)
            study = study._replace(incomplete=study.incomplete._replace(expected=residuals))
        scoring = problem._replace(one_pass=False), work._replace(rows=rows), study
        if _iterate(*scoring, vector[None], 1, 0.0, False).statuses[0] != RUNNING:
            raise ValueError("a covariance matrix is singular")
        if FAMILIES[self.errors].parts > 1:
            larger = np.log(np.maximum(rows.typical, 1.0 - rows.typical))
            larger[Y, :, problem.n_complete :] = 0.0
            rows.peaks[:] -= larger
        if study is not None and self._groups is not None:
            _share_out(study.groups, rows.log_density)
        expected = self._values
        if self._missing is not None:
            later = slice(problem.n_complete, None)
            rows.peaks[X, :, later] *= ~grid.in_blocks(self._missing[: problem.dims[X]].any(axis=0), np.bool_)[later]
            rows.peaks[Y, :, later] -= rows.peaks[X, :, later]
            expected = np.where(self._missing, self._expect(residuals, rows.posterior[:, later]), expected)
        posterior, distances, logs, typical, density, weights = map(grid.in_rows, rows[:-1])
        kept = (weights > 0) | (grid.in_rows(problem.weights) == 0) if problem.weighted else weights > 0
        return Scores(
            posterior, distances, typical, logs[X], logs[Y], density, kept, weights, self._log_priors(), expected
        )

    def _expect(self, residuals: np.ndarray, posterior: np.ndarray) -> np.ndarray:
        """(D, n) the incomplete blocks' expected values, from each cluster's expected `residuals` (K, I, D, B)."""
        state, q = self._work.state, self.problem.free.shape[1]
        residuals += state.locations[:, None, :, None]
        residuals[:, :, q:] += state.slopes[:, None] @ residuals[:, :, :q]
        blocks = np.zeros((residuals.shape[2], self._grid.n_blocks, self._grid.width))
        blocks[:, -residuals.shape[1] :] = np.einsum("kib,kidb->dib", posterior, residuals)
        return self._grid.in_rows(blocks)

    def _log_priors(self) -> np.ndarray:
        state = self._work.state
        if self._predictors is None:
            return np.broadcast_to(np.log(state.weights)[:, None], (self.k, self.n_rows))
        levels = state.logits[:, :1] + state.logits[:, 1:] @ self._predictors
        levels -= np.logaddexp.reduce(levels, axis=0)
        return levels if self._groups is None else levels[:, self._groups]


@cache
def ensure_compiled(with_study: bool = False) -> None:
    """Load every kernel that Python calls, by a small call of each. Those that the cache lacks are compiled.

    `with_study` loads instead the larger ones for groups, predictors of membership and incomplete rows.
    """
    groups = np.arange(4) if with_study else None
    runner = Runner(np.arange(8.0).reshape(2, 4) ** 2, np.ones((1, 1)), k=1, p=1, groups=groups)
    drawer = Drawer(np.eye(2), np.eye(2), np.zeros(2), None, 1, 1, 0, np.random.default_rng(0))
    calls: list[Callable[[], object]] = [
        lambda: runner.fit_partitions(np.ones((1, 4)), ridge=0.0),
        lambda: runner.iterate(runner.blank(1), steps=1, tol=0.0),
        lambda: drawer.draw(np.zeros(0)),
        lambda: drawer.draw(np.zeros(0), describe_solution(np.eye(2), np.zeros(2), np.ones(2, np.bool_))),
    ]
    for call in calls:
        # A full disk fails only the write to the cache: the kernel is in memory by then.
        with suppress(OSError):
            despite_damage(call)
    mark_compiled(with_study)
