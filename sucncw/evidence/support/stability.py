"""How well each cluster is found again in resamples of the rows, by Jaccard's similarity (Hennig 2007)."""

import textwrap
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.evidence.replicates import resampled
from sucncw.evidence.support.request import STARTS, Effort, Running, failure_notes
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.estimate import estimate
from sucncw.model.estimation.failure import NoFit
from sucncw.model.results.display import Displayed
from sucncw.model.results.fit import Fit, require_fit
from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted, listed
from sucncw.parallel.executor import Executor, heartbeat
from sucncw.parallel.progress import Progress, reporting

REPLICATES = 100
STABLE, DISSOLVED = 0.75, 0.5
CAUTION = "A stable cluster need not be a real group: a slice of one skewed or curved cloud returns in every resample."


@dataclass(frozen=True)
class Stability(Displayed):
    """`similarities` has a row for each resample that had a fit, with a figure a cluster."""

    similarities: list[list[float]] = field(repr=False)
    replicates: int
    starts: int

    @property
    def table(self) -> pd.DataFrame:
        """A row a cluster: its mean `jaccard`, and the shares of resamples that `recovered` or `dissolved` it."""
        similarities = np.array(self.similarities)
        columns = {"jaccard": similarities, "recovered": similarities > STABLE, "dissolved": similarities <= DISSOLVED}
        index = pd.RangeIndex(1, similarities.shape[1] + 1, name="cluster")
        return pd.DataFrame({name: values.mean(axis=0) for name, values in columns.items()}, index)

    @property
    def headline(self) -> str:
        weak = [str(cluster) for cluster, mean in self.table["jaccard"].items() if mean < STABLE]
        if not weak:
            return f"Every cluster is stable, with a mean Jaccard similarity of {STABLE} or more."
        subject = f"Cluster {weak[0]} is" if len(weak) == 1 else f"Clusters {listed(weak)} are"
        return f"{subject} unstable, with a mean Jaccard similarity below {STABLE}."

    @property
    def notes(self) -> list[str]:
        method = (
            f"Each of {self.replicates:,} resamples was fitted afresh, from {counted(self.starts, 'start')}. A cluster"
            f" is recovered where its best match exceeds {STABLE}, and dissolved at {DISSOLVED} or less."
        )
        return [method, *failure_notes(len(self.similarities), self.replicates), CAUTION]

    def summary(self) -> str:
        table = self.table.reset_index().to_string(float_format="{:.2f}".format, index=False)
        return "\n".join([self.headline, table, textwrap.fill(" ".join(self.notes), 100)])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON."""
        return asdict(self) | {"clusters": self.table.reset_index().to_dict("records")}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Stability":
        """Raises KeyError, TypeError or ValueError for what `to_dict` cannot have written."""
        similarities = np.array(stored["similarities"], dtype=float)
        if similarities.ndim != 2:
            raise ValueError("the similarities are not a table")
        return cls(similarities.tolist(), int(stored["replicates"]), int(stored["starts"]))


def stability(
    fit: Fit,
    *,
    replicates: int = REPLICATES,
    starts: int = STARTS,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Stability:
    """Refit resamples of the rows, or groups, from fresh starts, and match each of the fit's clusters with its likest.

    Args:
        starts: for each resample. None of them knows the fit.
        seed: by default the fit's.
        workers, scheduler, progress: as for `search`.
    """
    require_fit(fit, "Stability")
    effort = Effort.checked(fit.spec, replicates, starts, seed)
    with reporting(progress) as report:
        return run_stability(fit, effort, Running(Executor(workers, scheduler), report))


def why_no_stability(spec: Spec) -> str | None:
    return "Stability is not defined for one cluster, which has every row. Fit K = 2 or more." if spec.k == 1 else None


def run_stability(fit: Fit, effort: Effort, running: Running) -> Stability:
    if obstacle := why_no_stability(fit.spec):
        raise SucncwError(obstacle)
    fit.core.require_elliptical("Stability")
    spec, core = effort.applied(fit.spec), fit.core
    refitter = Refitter(core.design, spec, (core.assignment.nearest + 1) * core.assignment.kept)
    with running.executor:
        return Stability(running.collect(refitter, effort.replicates), effort.replicates, effort.starts)


@dataclass(frozen=True)
class Refitter:
    design: Design
    spec: Spec
    labels: np.ndarray  # (n,) from 1, and 0 for a trimmed row

    def draw(self, replicate: int) -> list[float] | None:
        design, positions = resampled(self.design, self.spec.seed, replicate)
        try:
            solution = estimate(design, self.spec, progress=heartbeat)
        except NoFit:
            return None
        scores = make_runner(design, self.spec).score(solution.vector)
        rows, first = np.unique(positions, return_index=True)
        refitted = (scores.posterior.argmax(axis=0) + 1) * scores.kept
        weights = self.design.study.weights
        sizes = None if weights is None else weights[rows]
        return jaccard(self.labels[rows], refitted[first], self.spec.k, sizes).tolist()


def jaccard(labels: np.ndarray, others: np.ndarray, k: int, weights: np.ndarray | None = None) -> np.ndarray:
    """(K,) for each cluster A of `labels`, the largest |A and B| / |A or B| over the clusters B of `others`.

    Label 0 is no cluster, and an empty cluster scores 0.
    """
    both = np.bincount((k + 1) * labels + others, weights, minlength=(k + 1) ** 2).reshape(k + 1, k + 1)
    either = both.sum(axis=1, keepdims=True) + both.sum(axis=0) - both
    return (both / np.maximum(either, 1e-300))[1:, 1:].max(axis=1)
