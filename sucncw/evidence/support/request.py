"""What the test and the stability share: their settings, and how their replicates are run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.evidence.replicates import Source, replicate_all
from sucncw.model.specification.spec import Spec, whole_number
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Report

FEWEST_REPLICATES = 19  # with fewer, no p-value reaches 0.05
STARTS = 20
_TOL = 1e-3
_MOST_FAILED = 0.5


class Effort(NamedTuple):
    replicates: int
    starts: int  # fresh ones, for each fit
    seed: int

    @classmethod
    def checked(cls, spec: Spec, replicates: int, starts: int, seed: int | None) -> "Effort":
        return cls(
            whole_number(replicates, "replicates", FEWEST_REPLICATES, limits.MAX_REPLICATES),
            whole_number(starts, "starts", 1, limits.MAX_STARTS),
            spec.seed if seed is None else whole_number(seed, "seed", 0, 2**64 - 1),
        )

    def applied(self, spec: Spec) -> Spec:
        return spec.replace(starts=self.starts, seed=self.seed, tol=_TOL)


@dataclass(frozen=True)
class Running:
    """`draws` holds the replicates that are done, as plain JSON, so that a stopped run can go on from them."""

    executor: Executor
    report: Report
    draws: dict[int, Any] = field(default_factory=dict)
    checkpoint: Callable[[], None] = lambda: None

    def collect(self, source: Source, replicates: int) -> list[Any]:
        """In order, without those that could not be fitted."""
        replicate_all(source, replicates, self.draws, self.executor, self.report, self.checkpoint)
        fitted = [draw for i in range(replicates) if (draw := self.draws[i]) is not None]
        if len(fitted) < (1 - _MOST_FAILED) * replicates:
            raise SucncwError(
                f"Only {len(fitted):,} of {replicates:,} replicates could be fitted, too few to go by."
                " Use fewer clusters, simpler structures or a bound."
            )
        self.report(1.0, "Done")
        return fitted


def failure_notes(fitted: int, replicates: int) -> list[str]:
    if fitted >= replicates:
        return []
    return [f"{replicates - fitted:,} of {replicates:,} replicates had no fit and are left out."]
