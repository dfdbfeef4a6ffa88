"""Fixed against random covariates: rows on which each of the two finds the groups and the other does not."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from sucncw.evidence.agreement import ari
from sucncw.model.fitting import fit_spec
from sucncw.model.specification.spec import Spec
from sucncw.teaching.demos.scenes import EQUATION, Line, Picture, picture, sample_lines

MODES = ("fixed", "random")
MAX_GAP, START_GAP = 10.0, 7.0
_ROWS = 200


class Outcome(NamedTuple):
    picture: Picture
    ari: float


def rows(gap_tells_groups: bool, gap: float) -> tuple[pd.DataFrame, np.ndarray]:
    """Rows whose x has two humps `gap` standard deviations apart, and their groups from 1.

    Either each hump is a group, and the groups' lines are alike; or both groups, on lines far apart, have both humps.
    """
    left, right = -gap / 2, gap / 2
    if gap_tells_groups:
        lines = [Line(left, 0.4 * left, 0.5, 1.0, 1.0), Line(right, 0.4 * right, 0.3, 1.0, 1.0)]
    else:
        lines = [Line(x, level + 0.4 * x, 0.4, 1.0, 1.0) for x in (left, right) for level in (2.2, -2.2)]
    sample = sample_lines(lines, _ROWS, seed=0)
    return sample.data, 2 - sample.labels.to_numpy() % 2


@lru_cache(128)
def outcomes(gap_tells_groups: bool, gap: float) -> dict[str, Outcome]:
    table, groups = rows(gap_tells_groups, gap)
    by_mode = {}
    for covariates in MODES:
        drawn = picture(fit_spec(table, Spec(EQUATION, covariates=covariates, errors="normal")), groups)
        by_mode[covariates] = Outcome(drawn, ari(drawn.clusters, groups))
    return by_mode
