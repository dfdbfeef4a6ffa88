"""Numbered replicates, spread over the workers in batches. Each follows from its number and the seed alone."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from sucncw.model.estimation import Progress
from sucncw.parallel.executor import Executor


class Source(Protocol):
    def draw(self, replicate: int) -> Any: ...


def resampled_positions(n_rows: int, seed: int, replicate: int) -> np.ndarray:
    return np.sort(np.random.default_rng([seed, replicate]).integers(n_rows, size=n_rows))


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

    for i, found in executor.map(_draw_batch, source, batches, tick):
        draws.update(zip(batches[i], found, strict=True))
        checkpoint()
