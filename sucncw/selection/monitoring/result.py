"""The result of monitoring."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model.estimation.engine_setup import make_runner
from sucncw.model.estimation.solution import Solution
from sucncw.model.results.criteria import find_bic
from sucncw.model.results.display import Plotted
from sucncw.model.results.fit import Fit
from sucncw.selection.monitoring.cells import Cells
from sucncw.selection.monitoring.grid import AXES, Place, percent
from sucncw.selection.monitoring.levels import Level, number_clusters, watch
from sucncw.selection.monitoring.solutions import LIMIT, THRESHOLD, Ranked, check_view, rank
from sucncw.selection.monitoring.suggestion import Suggestion, suggest
from sucncw.selection.monitoring.summary import summarise

_BEST = "best"


class Monitoring(Plotted):
    """A grid of fitted models. Wherever `trim` is left out, it is the suggested level.

    Attributes:
        table: a row a model, with trim, k, c_x, c_y (infinite for no bound), loglik, bic (the TBIC), status
            ("ok", "fragile", "not converged", "failed", or "pending" in an unfinished grid) and the reason
            for a failure.
        complete: False if the work was stopped early.
    """

    def __init__(self, data: pd.DataFrame, cells: Cells) -> None:
        self.data = data.copy(deep=False)
        self.complete = cells.complete
        self._cells, self._grid, self._design = cells, cells.grid, cells.design
        self._places = list(cells.grid.places())
        self._solutions = cells.solutions()
        self._table = pd.DataFrame([self._row(place) for place in self._places])
        self._scored: tuple[int, np.ndarray] | None = None  # the partitions of the level last asked for

    def __repr__(self) -> str:
        return f"<Monitoring of {self._grid.size:,} models, {len(self._solutions):,} fitted>"

    def _row(self, place: Place) -> dict[str, Any]:
        row = self._grid.values(place) | {"loglik": math.nan, "bic": math.nan, "status": "pending", "reason": ""}
        if solution := self._solutions.get(place):
            bic = find_bic(self._design, self._grid.spec(place), solution.loglik)
            return row | {"loglik": solution.loglik, "bic": bic, "status": _status(solution)}
        cell = self._cells.visited.get(place)
        return row | {"status": "failed", "reason": cell.failure} if cell else row

    @property
    def table(self) -> pd.DataFrame:
        return self._table.copy(deep=False)

    def fit(self, trim: float | None = None, k: Any = _BEST, c_x: Any = _BEST, c_y: Any = _BEST) -> Fit:
        """One model's fit, exactly as in the table. "best" is the value of least TBIC, and None is no bound."""
        models = self._table[self._table["trim"] == self._grid.trim[self._level(trim)]]
        for name, value in (("k", k), ("c_x", c_x), ("c_y", c_y)):
            if not (isinstance(value, str) and value == _BEST):
                models = models[models[name] == getattr(self._grid, name)[self._grid.position(name, value)]]
        place = self._places[_fitted(models)["bic"].idxmin()]
        return Fit(self.data, self._grid.spec(place), self._solutions[place])

    # Step 1

    @cached_property
    def _winners(self) -> pd.DataFrame:
        fitted = _fitted(self._table)
        return fitted.loc[fitted.groupby("trim")["bic"].idxmin()].reset_index(drop=True)

    @cached_property
    def _watched(self) -> list[Level]:
        return watch(self.fit(trim) for trim in self._winners["trim"][::-1])

    @cached_property
    def _verdict(self) -> tuple[Suggestion, tuple[float, ...] | None]:
        return suggest(self._watched, self._design.n_rows)

    @property
    def suggestion(self) -> Suggestion:
        """The proposed level as `.trim`, and a sentence on why as `.reason`."""
        return self._verdict[0]

    @property
    def wider_trim(self) -> tuple[float, ...] | None:
        """If the grid is too short, the levels of a wider one, to pass to `monitor` as `trim`."""
        return self._verdict[1]

    @property
    def levels(self) -> pd.DataFrame:
        """The model of least TBIC at each level, with its trimmed rows, its share of doubtful rows, the kept
        rows that lie implausibly far out (`strays`), its ARI with the next higher level, and the kept rows
        that are noise though clusters hold them (`scattered`)."""
        names = ("n_trimmed", "doubtful", "strays", "ari")
        watched = {name: [getattr(level, name) for level in self._watched] for name in names}
        scattered = [level.scattered.size for level in self._watched]
        return self._winners.drop(columns="reason").assign(**watched, scattered=scattered)

    @property
    def clusters(self) -> pd.DataFrame:
        """trim, cluster, rows, weight and, with random covariates, volume. A cluster keeps its number across
        levels, here and in `coef` and `spreads`; at the suggested level the numbers are those of its fit."""
        return self._across_levels("clusters")

    @property
    def coef(self) -> pd.DataFrame:
        """trim, cluster, response, term and estimate."""
        return self._across_levels("coef")

    @property
    def spreads(self) -> pd.DataFrame:
        """trim, cluster, response and residual_sd."""
        return self._across_levels("spreads")

    def _across_levels(self, part: str) -> pd.DataFrame:
        levels = self._watched
        numbers = number_clusters(levels, next(level for level in levels if level.trim == self.suggestion.trim))
        frames = []
        for level in levels:
            frame = getattr(level, part)
            clusters = [numbers[identity] for identity in level.identities[frame["cluster"] - 1]]
            frames.append(frame.assign(trim=level.trim, cluster=clusters)[["trim", *frame.columns]])
        return pd.concat(frames).sort_values(["trim", "cluster"], kind="stable", ignore_index=True)

    # Step 2

    def solutions(self, trim: float | None = None, threshold: float = THRESHOLD, limit: int = LIMIT) -> pd.DataFrame:
        """At most `limit` rows of the table, indexed by rank: each the least TBIC among the models whose
        partitions have an ARI below `threshold` with all the solutions before it."""
        models, ranked = self._rank(trim, threshold, limit)
        chosen = models.iloc[[solution.model for solution in ranked]]
        return chosen.set_axis(pd.RangeIndex(1, len(ranked) + 1, name="solution"))

    def sets(self, trim: float | None = None, threshold: float = THRESHOLD, limit: int = LIMIT) -> pd.DataFrame:
        """Each solution's stable set: a row for each similar model, with its ARI and whether it is in the best
        set, that is, no worse than the next solution. A model may be similar to several solutions."""
        models, ranked = self._rank(trim, threshold, limit)
        sets = [
            models[[*AXES, "bic"]].assign(solution=position, ari=solution.ari, best=solution.best)[solution.stable]
            for position, solution in enumerate(ranked, start=1)
        ]
        return pd.concat(sets, ignore_index=True)[["solution", *AXES, "bic", "ari", "best"]]

    def _rank(self, trim: float | None, threshold: float, limit: int) -> tuple[pd.DataFrame, list[Ranked]]:
        check_view(threshold, limit)
        level = self._level(trim)
        models = _fitted(self._table[self._table["trim"] == self._grid.trim[level]])
        if self._scored is None or self._scored[0] != level:
            self._scored = level, np.array([self._partition(self._places[row]) for row in models.index])
        return models, rank(models["bic"].to_numpy(), self._scored[1], threshold, limit)

    def _partition(self, place: Place) -> np.ndarray:
        scores = make_runner(self._design, self._grid.spec(place)).score(self._solutions[place].vector)
        return ((scores.posterior.argmax(axis=0) + 1) * scores.kept).astype(np.int8)

    def _level(self, trim: float | None) -> int:
        return self._grid.position("trim", self.suggestion.trim if trim is None else trim)

    def summary(self, trim: float | None = None, threshold: float = THRESHOLD, limit: int = LIMIT) -> str:
        """Both steps in words and tables."""
        solutions, sets = self.solutions(trim, threshold, limit), self.sets(trim, threshold, limit)
        return summarise(self._grid.base, self.table, self.levels, *self._verdict, solutions, sets, threshold)

    def to_dict(self) -> dict[str, Any]:
        """The stored form: plain JSON without the data."""
        return self._cells.to_dict()

    @classmethod
    def from_dict(cls, data: pd.DataFrame, stored: Mapping[str, Any]) -> "Monitoring":
        """The monitoring of `data` that `to_dict` stored."""
        try:
            return cls(data, Cells.from_dict(data, stored))
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise SucncwError("The stored monitoring is damaged, or is of another table. Run it again.") from error


def _status(solution: Solution) -> str:
    return "fragile" if solution.fragile else "ok" if solution.converged else "not converged"


def _fitted(models: pd.DataFrame) -> pd.DataFrame:
    """Those of some rows of the table that have a fit, of which there must be one."""
    fitted = models[models["bic"].notna()]
    if fitted.empty:
        failures = models["reason"][models["status"] == "failed"]
        why = failures.iloc[0] if len(failures) else "The monitoring has not got that far."
        where = f" at {percent(models['trim'].iloc[0])} trimming" if models["trim"].nunique() == 1 else ""
        raise SucncwError(f"There is no fit to show{where}. {why}")
    return fitted
