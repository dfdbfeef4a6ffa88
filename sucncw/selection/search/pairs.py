"""Two fits of one table, side by side."""

import numpy as np
import pandas as pd

from sucncw.evidence.agreement import cross_table, table_ari
from sucncw.model.result import Fit


def why_not_comparable(first: Fit, second: Fit) -> str:
    """What keeps the two likelihoods from being of the same thing. Empty if their criteria can be compared."""
    one, other = first.core.design, second.core.design
    differences = {
        "they have different responses": set(one.responses) != set(other.responses),
        "they model different covariates": set(one.terms[: one.p]) != set(other.terms[: other.p]),
        "they use different rows": not np.array_equal(one.rows, other.rows),
        "they trim different numbers of rows": first.n_trimmed != second.n_trimmed,
    }
    return " and ".join(reason for reason, differs in differences.items() if differs)


def agreement(first: Fit, second: Fit) -> tuple[pd.DataFrame, float]:
    """The cross-table of the rows that both fits use, and its ARI. Trimmed rows are a class, labelled 0."""
    counts = cross_table(first.labels, second.labels)
    return counts, table_ari(counts)
