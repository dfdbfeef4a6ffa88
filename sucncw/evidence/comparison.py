"""Fits of one table beside each other: whether a criterion can rank them, and how their clusters correspond."""

from collections.abc import Sequence
from hashlib import sha256
from typing import NamedTuple

import numpy as np
import pandas as pd

from sucncw.evidence.agreement import best_assignment, cross_table, misplaced, table_ari
from sucncw.model.results.fit import Fit
from sucncw.model.words import counted, listed

SAME_ROWS = 0.85  # the Jaccard similarity from which a cluster of a new fit counts as an old one found again
MOST_ROWS = 0.5  # and that from which it keeps the old one's number and colour


class Basis(NamedTuple):
    """What a likelihood is the likelihood of. Criteria rank only fits that agree in all of it."""

    responses: frozenset[str]  # a transformed one is another response: its density is in other units
    covariates: frozenset[str]
    rows: bytes
    trimmed: int
    weights: tuple[str | None, str | None]
    group: str | None
    gaps: bool

    @classmethod
    def of(cls, fit: Fit) -> "Basis":
        design, spec = fit.core.design, fit.spec
        return cls(
            frozenset(map(str, design.responses)),
            frozenset(design.terms[: design.p]),
            sha256(design.rows.astype(np.int64).tobytes()).digest(),
            design.n_trimmed(spec),
            (spec.weights, spec.counts),
            spec.group,
            design.study.missing is not None,
        )


_OBSTACLES = {
    "responses": "they have different responses",
    "covariates": "they model different covariates",
    "rows": "they use different rows",
    "trimmed": "they trim different numbers of rows",
    "weights": "they weight or count the rows differently",
    "group": "they group the rows differently",
    "gaps": "only one of them keeps incomplete rows",
}


def why_not_comparable(first: Fit, second: Fit) -> str:
    """What keeps the two likelihoods from being of the same thing. Empty if their criteria can be compared."""
    pairs = zip(Basis._fields, Basis.of(first), Basis.of(second), strict=True)
    return listed([_OBSTACLES[part] for part, one, other in pairs if one != other])


class Standing(NamedTuple):
    peers: list[int]  # the other fits that a criterion can rank it against, by their places, the best first
    behind: float  # its criterion less the lowest of theirs; NaN without peers


def standings(bases: Sequence[Basis], criteria: Sequence[float]) -> list[Standing]:
    order, ranked = sorted(range(len(bases)), key=criteria.__getitem__), []
    for place, basis in enumerate(bases):
        peers = [other for other in order if other != place and bases[other] == basis]
        ranked.append(Standing(peers, criteria[place] - criteria[peers[0]] if peers else np.nan))
    return ranked


def agreement(first: Fit, second: Fit) -> tuple[pd.DataFrame, float]:
    """The cross-table of the rows that both fits use, and its ARI. Trimmed rows are a class, labelled 0."""
    counts = cross_table(first.labels, second.labels)
    return counts, table_ari(counts) if counts.size else np.nan


def partners(first: Fit, second: Fit, least: float = 0.0) -> dict[int, int]:
    """The first fit's clusters paired with the second's, by the rows that both keep. Numbers alone follow size.

    A pair has a Jaccard similarity above zero, and of at least `least`.
    """
    counts = _kept_counts(first, second)
    cells = counts.to_numpy()
    either = cells.sum(axis=1, keepdims=True) + cells.sum(axis=0) - cells
    return {
        int(counts.index[a]): int(counts.columns[b])
        for a, b in enumerate(best_assignment(cells))
        if b >= 0 and cells[a, b] >= max(1, least * either[a, b])
    }


def _kept_counts(first: Fit, second: Fit) -> pd.DataFrame:
    return cross_table(first.labels, second.labels).drop(index=0, columns=0, errors="ignore")


def with_numbers_of(earlier: Fit, fit: Fit) -> Fit:
    """A new cluster takes the number of an old one with which it shares most rows. The others follow by size."""
    places = {old: new for old, new in partners(earlier, fit, MOST_ROWS).items() if old <= fit.k}
    others = iter(cluster for cluster in range(1, fit.k + 1) if cluster not in places.values())
    order = [places[number] if number in places else next(others) for number in range(1, fit.k + 1)]
    return fit if order == sorted(order) else fit.renumbered(order)


def with_names_of(earlier: Fit, fit: Fit) -> Fit:
    """A name passes to a new cluster that holds nearly the same rows, if most rows are in both fits."""
    shared = np.intersect1d(earlier.core.design.rows, fit.core.design.rows, assume_unique=True).size
    if 2 * shared <= max(earlier.n_rows, fit.n_rows):
        return fit
    given = {new: earlier.core.names.own(old) for old, new in partners(earlier, fit, SAME_ROWS).items()}
    # "Cluster 1" as a name would clash with the cluster that now has that number.
    return fit.named({new: name for new, name in given.items() if not name.casefold().startswith("cluster ")})


def paired_coefficients(first: pd.DataFrame, second: pd.DataFrame, pairs: dict[int, int]) -> pd.DataFrame:
    """Two tables like `fit.coef` as one, with `_a` and `_b` after the columns. A cluster lies beside its partner."""
    places = {b: a for a, b in pairs.items()}
    keys = ["place", "response", "term"]
    beyond = first["cluster"].max() if len(first) else 0
    a = first.assign(place=first["cluster"])
    b = second.assign(place=[places.get(cluster, beyond + cluster) for cluster in second["cluster"]])
    order = pd.concat([a[keys], b[keys]]).drop_duplicates().sort_values("place", kind="stable")
    for side, table in (("a", a), ("b", b)):
        table.attrs = {}
        order = order.merge(table.set_index(keys).add_suffix(f"_{side}").reset_index(), "left", keys)
    return order


def what_changed(before: Fit, after: Fit) -> list[str]:
    """For one model on two choices of rows: who changed cluster, and which slope moved most for its units."""
    counts, said = _kept_counts(before, after), []
    if not counts.size:
        return ["The two fits have no row in common."]
    if after.k > 1:
        moved, both = misplaced(counts), int(counts.to_numpy().sum())
        said.append(f"Of the {counted(both, 'row')} in both, {f'{moved:,}' if moved else 'none'} changed cluster.")
    design = after.core.design
    slopes = paired_coefficients(before.coef, after.coef, partners(before, after)).dropna()
    slopes = slopes[slopes["term"].isin(design.covariates)]
    if len(slopes):
        units = dict(zip(design.terms + design.responses, design.scaling.scale, strict=True))
        steps = (slopes["estimate_b"] - slopes["estimate_a"]).abs()
        most = slopes.loc[(steps * slopes["term"].map(units) / slopes["response"].map(units)).idxmax()]
        where = after.core.names.in_text(f" in cluster {int(most['cluster_b'])}") if after.k > 1 else ""
        old, new = (f"{most[name]:.4g}".replace("-", "−") for name in ("estimate_a", "estimate_b"))
        slope = f"of '{most['response']}' on '{most['term']}'{where}"
        which = f"The slope that moved most is that {slope}:" if len(slopes) > 1 else f"The slope {slope} went"
        said.append(f"{which} from {old} to {new}." if old != new else "The slopes hardly moved.")
    return said
