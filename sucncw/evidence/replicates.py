"""Numbered replicates, spread over the workers in batches. Each follows from its number and the seed alone."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from sucncw.model.data.design import Design
from sucncw.model.estimation.estimate import Progress
from sucncw.parallel.executor import Executor


class Source(Protocol):
    def draw(self, replicate: int) -> Any: ...


def resampled(design: Design, seed: int, replicate: int) -> tuple[Design, np.ndarray]:
    """A resample of the design's independent units, and where each of its rows lies among the design's."""
    rng, study = np.random.default_rng([seed, replicate]), design.study
    if study.groups is None and study.counts is not None:
        counts = rng.multinomial(design.size, study.counts / design.size)
        positions = np.flatnonzero(counts)
        return design.take(positions).with_study(counts=counts[positions].astype(float)), positions
    drawn = np.sort(rng.integers(design.n_groups, size=design.n_groups))
    if study.groups is None:
        return design.take(drawn), drawn
    sizes = np.bincount(study.groups)
    groups = np.repeat(np.arange(len(drawn)), sizes[drawn])  # A group that is drawn twice is two groups.
    from_end = np.arange(len(groups)) - sizes[drawn].cumsum()[groups]
    positions = np.argsort(study.groups, kind="stable")[sizes.cumsum()[drawn][groups] + from_end]
    return design.take(positions).with_study(groups=groups), positions


def _draw_batch(source: Source, replicates: list[int]) -> list[Any]:
    return [source.draw(replicate) for replicate in replicates]


def replicate_all(
    source: Source,
    replicates: int,
    draws: dict[int, Any],
    executor: Executor,
    progress: Progress,
    checkpoint: Callable[[], None],
    batch: int = 1,
) -> None:
    """Add to `draws` those of the first `replicates` that it lacks."""
    wanted = [replicate for replicate in range(replicates) if replicate not in draws]
    batches = [wanted[first : first + batch] for first in range(0, len(wanted), batch)]

    def tick() -> None:
        progress(len(draws) / replicates, f"{len(draws):,} of {replicates:,} replicates")

    for i, batch_draws in executor.map(_draw_batch, source, batches, tick):
        draws.update(zip(batches[i], batch_draws, strict=True))
        checkpoint()
