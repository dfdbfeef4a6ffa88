"""Step 1: what is watched in the best model of each trimming level."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sucncw.evidence.agreement import ari
from sucncw.evidence.factors import DOUBTFUL, find_factors
from sucncw.model.results.fit import Fit
from sucncw.selection.monitoring.identity import Identities
from sucncw.selection.monitoring.noise import find_scattered, find_slivers

# A kept row is a stray when the model would put any row that far out in fewer than this share of tables.
_STRAY_CHANCE = 0.01


@dataclass
class Level:
    """The best model at one level, without its rows. Agreement is with the next higher level, NaN at the highest."""

    trim: float
    k: int
    fragile: bool
    n_trimmed: int
    strays: int
    doubtful: float
    ari: float
    ari_kept: float  # over the rows that both levels keep
    identities: np.ndarray  # of its clusters, from 0
    scattered: np.ndarray  # positions of the kept rows that are noise, though clusters hold them
    clusters: pd.DataFrame  # here and below, "cluster" is the fit's own number
    spreads: pd.DataFrame
    coef: pd.DataFrame


def watch(fits: Iterable[Fit]) -> list[Level]:
    """From the fits, the highest level first, to their summaries, the lowest first. Holds one fit at a time."""
    levels, identities, above, slivers = [], Identities(), None, []
    for fit in fits:
        labels = ((fit.core.assignment.nearest + 1) * fit.core.assignment.kept).astype(np.int8)
        agreement = (math.nan, math.nan)
        if above is not None:
            kept = (labels > 0) & (above > 0)
            agreement = ari(labels, above), ari(labels[kept], above[kept])
        doubtful = float((find_factors(fit)["df"] >= DOUBTFUL).mean())
        counts = (fit.spec.trim, fit.k, fit.fragile, fit.n_trimmed, _count_strays(fit), doubtful)
        tables = _clusters(fit), _spreads(fit), fit.coef
        levels.append(Level(*counts, *agreement, identities.assign(fit), find_scattered(fit), *tables))
        slivers.append(find_slivers(fit))
        above = labels
    levels.reverse()
    _follow_noise(levels, slivers[::-1])
    return levels


def _follow_noise(levels: list[Level], slivers: list[list[np.ndarray]]) -> None:
    """Correct each level's scattered rows by the lower levels', since trimming distorts what it leaves.

    Trimming reduces noise to a few rows that happen to line up. So a sliver counts as noise if over half of its rows
    were scattered at a lower level. Trimming also cuts a wide cluster's tails until it looks uniform. So once a level
    is sound, and no noise has been seen up to it, the higher levels have none. The rule is this package's own;
    docs/calibration.md, under "Monitoring", has its rates.
    """
    known, cleared = np.zeros(0, int), False
    for level, small in zip(levels, slivers, strict=True):
        scattered = known[:0] if cleared else level.scattered
        remnants = [rows for rows in small if 2 * np.isin(rows, known).sum() > rows.size]
        known, level.scattered = np.union1d(known, scattered), np.unique(np.concatenate([scattered, *remnants]))
        cleared |= not (known.size or level.fragile or level.strays)


def number_clusters(levels: list[Level], first: Level) -> dict[int, int]:
    """A number from 1 for each identity. Those of `first` get the numbers, and so the colours, of its own fit."""
    order = np.concatenate([level.identities for level in [first, *reversed(levels)]])
    return {identity: number for number, identity in enumerate(dict.fromkeys(order.tolist()), start=1)}


def _clusters(fit: Fit) -> pd.DataFrame:
    clusters, p = fit.clusters[["rows", "weight"]].reset_index(), fit.core.design.p
    cov_x = fit.core.require_elliptical("Monitoring").parameters.cov_x
    return clusters.assign(volume=np.exp(np.linalg.slogdet(cov_x)[1] / p)) if p else clusters


def _spreads(fit: Fit) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([range(1, fit.k + 1), fit.core.design.responses], names=["cluster", "response"])
    cov_y = fit.core.require_elliptical("Monitoring").parameters.cov_y
    deviations = np.sqrt(np.diagonal(cov_y, axis1=1, axis2=2))
    return pd.DataFrame({"residual_sd": deviations.ravel()}, index).reset_index()


def _count_strays(fit: Fit) -> int:
    """The kept rows that lie too far from their cluster in X or in Y, which is a sign of too little trimming.

    With n kept rows and F factors, a row is a stray if its Mahalanobis distance has a tail probability below
    0.01 / (F n). That is a Bonferroni test at 1 %, and with normal errors the distribution is chi-squared.
    """
    rows = np.flatnonzero(fit.core.assignment.kept)
    elliptical = fit.core.require_elliptical("Monitoring")
    own, tails = fit.core.assignment.nearest[rows], elliptical.state.tails
    chances = []
    for factor, d in enumerate(fit.core.design.dims):
        if d:
            distances = elliptical.distances[factor, own, rows]
            chances.append(fit.spec.family.chance_beyond(tails[:, factor, own], d, distances))
    return int((np.min(chances, axis=0) < _STRAY_CHANCE / (len(chances) * rows.size)).sum())
