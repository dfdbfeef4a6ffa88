"""Whether the data tell which cluster at one level of a regressor is which cluster at another.

With fixed covariates, a mixture of K regressions is identifiable if K hyperplanes cannot cover the regressors
(Hennig 2000). Two always cover a 0/1 regressor, and so does one for each level of a factor. But that condition is only
sufficient: clusters that differ in weight, in variance or in another slope can still be matched across the levels.
So the check is direct. It swaps two clusters' rows at one level, maximises from there, and warns if that other
pairing stays, and fits about as well.
"""

import math
from collections.abc import Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from sucncw.model.cautions.caution import Caution, caution
from sucncw.model.data.design import Design
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.failure import fewer_clusters
from sucncw.model.estimation.starts import Starter
from sucncw.model.results.fitted import Fitted

# In log-likelihood. Between two pairings that are both true, the gap is about |u'v| for standard normal u and v with
# an entry for each parameter that the levels share. docs/calibration.md shows how often that stays below this limit.
_AS_WELL = 5.0
_UNLIKE_WEIGHTS = 4.0  # standard errors, beyond which the weights alone match two clusters
_FEWEST_ROWS = 20  # With fewer at a level, a doubtful pairing is want of data and no fault of the model.
_SEPARATED = 0.3  # the mean difference of two clusters' posteriors, below which they all but coincide at a level
_SCREENED_ROWS = 2_000
_MOST_SWAPS = 60
_STEPS, _TOLERANCE = 100, 1e-2


class _Swap(NamedTuple):
    """Two clusters change places in the rows that have one level of a column."""

    column: str
    level: int
    clusters: tuple[int, int]


def on_pairing(core: Fitted) -> Iterator[Caution]:
    """One warning names the first such column, since the others mostly have the same cause."""
    design = core.design
    if core.elliptical is None or design.p or core.spec.k == 1:
        return
    # A pairing that fits clearly worse on a sample does so on all rows.
    is_large = design.n_rows > 2 * _SCREENED_ROWS
    stages = [design.sample(_SCREENED_ROWS, np.random.default_rng(0)), design] if is_large else [design]
    for swap in islice(_swaps(core), _MOST_SWAPS):
        if all(_fits_as_well(core, core.elliptical.solution.vector, rows, swap) for rows in stages):
            first, second = swap.clusters
            count = _levels(core, design, swap.column).max() + 1
            finding = (
                f"Clusters {first + 1} and {second + 1} are not identifiable: '{swap.column}' takes only {count}"
                " distinct values, and the fit is about as good with the two clusters swapped at one of them. So the"
                f" data do not tell what effect '{swap.column}' has in each."
            )
            yield caution(core.spec, "identifiability", finding, fewer_clusters(core.spec))
            return


def _swaps(core: Fitted) -> Iterator[_Swap]:
    design, spec, weights = core.design, core.spec, core.backend.shares
    units = design.size if spec.group is None else design.n_groups
    pairs = [
        (a, b)
        for a, b in combinations(range(spec.k), 2)
        if spec.membership
        or abs(weights[a] - weights[b]) < _UNLIKE_WEIGHTS * math.sqrt((weights[a] + weights[b]) / units)
    ]
    for name in spec.sources(spec.regressors) if pairs else ():
        if name in design.layout.levels:
            count = len(design.layout.levels[name])
        elif len(np.unique(design.raw[:, design.covariates.index(name)])) == 2:
            count = 2
        else:
            continue
        for level in [1] if count == 2 else range(count):
            yield from (_Swap(name, level, pair) for pair in pairs)


def _levels(core: Fitted, rows: Design, name: str) -> np.ndarray:
    """Each row's level of a categorical or two-valued column, from 0."""
    if name in rows.layout.levels:
        return rows.layout.level_codes(rows.raw, name)
    place = rows.covariates.index(name)
    return (rows.raw[:, place] > core.design.raw[:, place].min()).astype(int)


def _fits_as_well(core: Fitted, vector: np.ndarray, rows: Design, swap: _Swap) -> bool:
    runner, (a, b) = make_runner(rows, core.spec), swap.clusters
    scores = runner.score(vector)
    nearest, at_level = scores.posterior.argmax(axis=0), _levels(core, rows, swap.column) == swap.level
    lead = scores.posterior[a] - scores.posterior[b]
    sides = [np.isin(nearest, swap.clusters) & side for side in (at_level, ~at_level)]
    if any(side.sum() < _FEWEST_ROWS or np.abs(lead[side]).mean() < _SEPARATED for side in sides):
        return False
    labels = np.where(scores.kept, 1 + np.where(sides[0], a + b - nearest, nearest), 0)
    starts = Starter(rows, core.spec, runner, np.random.default_rng(0)).from_partitions(labels[None])
    if not starts:
        return False
    runs = runner.iterate(np.array([vector, *(start.vector for start in starts)]), _STEPS, _TOLERANCE)
    best = 1 + runs.logliks[1:].argmax()
    if not runs.logliks[best] > runs.logliks[0] - _AS_WELL:
        return False
    posterior = runner.score(runs.vectors[best]).posterior
    # The slope of the new lead on the old is 1 where the rows kept their clusters, and -1 where they changed places.
    slopes = [(posterior[a] - posterior[b])[side] @ lead[side] / (lead[side] @ lead[side]) for side in sides]
    return bool(min(slopes) < -0.5 and max(slopes) > 0.5)
