"""What a cluster's own rows cannot tell: the effect of a level it lacks, or of a regressor constant within it."""

import numpy as np

from sucncw.model.data.design import Design

_MEMBER = 0.05  # A row counts as one of a cluster's from this posterior probability up.


class Estimability:
    """For each cluster and response, the directions in (1, terms) along which its coefficients are arbitrary."""

    def __init__(self, design: Design, free: np.ndarray, posteriors: np.ndarray) -> None:
        """`free` (M, Q) marks each cluster's own slopes. `posteriors` (K, n) are 0 for a row that must not count."""
        self._design = design
        self._used = [np.flatnonzero(row) for row in np.column_stack([design.intercepts, free])]
        self._blind: list[list[np.ndarray]] = []
        rows = self._unit_rows(design.values)
        for posterior in posteriors:
            members = posterior >= min(_MEMBER, posterior.mean())
            triangle = np.asarray(np.linalg.qr(rows[members], mode="r"))
            self._blind.append([_null_space(triangle[:, used]) for used in self._used])

    def _unit_rows(self, values: np.ndarray) -> np.ndarray:
        """(1, terms) of each row, shrunk so that no wild row outweighs the others."""
        rows = np.vstack([np.ones(values.shape[1]), values[: len(self._design.terms)]])
        return (rows / np.abs(rows).max(axis=0)).T

    def _known(self, rows: np.ndarray) -> np.ndarray:
        return np.array(
            [
                [np.abs(rows[:, used] @ blind).sum(axis=1) < 1e-6 for used, blind in zip(self._used, own, strict=True)]
                for own in self._blind
            ]
        )

    def coefficients(self) -> np.ndarray:
        """(K, M, 1 + Q): whether each coefficient, in the data's units, is determined."""
        scaling, q = self._design.scaling, len(self._design.terms)
        picks = np.eye(1 + q)
        picks[0, 1:] = -scaling.origin[:q] / scaling.scale[:q]
        return self._known(picks / np.abs(picks).max(axis=1, keepdims=True))

    def fitted_values(self, values: np.ndarray) -> np.ndarray:
        """(K, M, n): whether each cluster's fitted value is determined at rows (D, n) in the engine's units."""
        return self._known(self._unit_rows(values))


def _null_space(matrix: np.ndarray) -> np.ndarray:
    _, sizes, directions = np.linalg.svd(matrix)
    return directions[int((sizes > 1e-9 * sizes.max(initial=0.0)).sum()) :].T
