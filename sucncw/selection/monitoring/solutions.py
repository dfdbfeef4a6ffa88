"""Step 2: the distinct solutions among the models of one trimming level."""

from typing import NamedTuple

import numpy as np

from sucncw import limits
from sucncw.evidence.agreement import ari
from sucncw.model.specification.spec import number, whole_number

THRESHOLD = 0.8
LIMIT = 4


class Ranked(NamedTuple):
    """One solution, and how each model stands to it."""

    model: int
    ari: np.ndarray
    stable: np.ndarray  # similar to it
    best: np.ndarray  # similar, and no worse than the next solution


def check_view(threshold: float, limit: int) -> None:
    number(threshold, "threshold", 0, 1, "an ARI from 0 to 1, such as 0.8")
    whole_number(limit, "The most solutions to list", 1, limits.MAX_MODELS)


def rank(bics: np.ndarray, partitions: np.ndarray, threshold: float, limit: int) -> list[Ranked]:
    """Take the least TBIC, set aside the models similar to it, and repeat. `partitions` is (models, rows).

    Two models are similar if the ARI of their partitions is at least `threshold`. This is the second step of
    Cappozzo et al. (2023). The last solution's best set ends where a further one would begin, so `limit` changes
    no set.
    """
    ranked: list[Ranked] = []
    left = np.ones(len(bics), bool)
    while left.any() and len(ranked) < limit:
        model = int(np.where(left, bics, np.inf).argmin())
        agreement = np.array([ari(partitions[model], other) for other in partitions])
        stable = agreement >= threshold
        left &= ~stable
        ranked.append(Ranked(model, agreement, stable, stable & (bics <= bics[left].min(initial=np.inf))))
    return ranked
