"""What is known about each model of a grid, and the form in which that is stored."""

import base64
import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sucncw.engine.layout import state_shapes
from sucncw.engine.memory import view_state
from sucncw.model.data.design import Design
from sucncw.model.data.scaling import Scaling
from sucncw.model.estimation.screening import SAME_MAXIMUM
from sucncw.model.estimation.solution import Solution, Starts
from sucncw.model.storage.old_coding import pack_spec, unpack_spec
from sucncw.selection.monitoring.grid import AXES, Grid, Place, tighter


@dataclass(frozen=True)
class Cell:
    """A model after its latest visit: its best solution so far, or why there is none."""

    solution: Solution | None
    wave: int  # of that visit
    gain: float  # in log-likelihood on that visit; infinite for the first solution
    failure: str = ""

    @property
    def loglik(self) -> float:
        return self.solution.loglik if self.solution else -math.inf


@dataclass
class Cells:
    """A grid's work so far. It is all that is needed to go on."""

    grid: Grid
    design: Design
    visited: dict[Place, Cell] = field(default_factory=dict)
    wave: int = 0
    complete: bool = False

    def solutions(self) -> dict[Place, Solution]:
        """Each fitted model's solution. Where a tighter bound's is higher, that one: it is within the bounds too."""
        solutions: dict[Place, Solution] = {}
        highest: dict[Place, Solution] = {}  # at a place or any tighter one
        for place in self.grid.places():
            own = self.visited[place].solution if place in self.visited else None
            rivals = ([own] if own else []) + [highest[other] for other in tighter(place) if other in highest]
            if rivals:
                highest[place] = best = max(rivals, key=lambda solution: solution.loglik)
                if own:
                    settled = best.converged and best.loglik - own.loglik <= SAME_MAXIMUM
                    solutions[place] = own if best is own else dataclasses.replace(best, converged=settled)
        return solutions

    def to_dict(self) -> dict[str, Any]:
        return {
            "grid": self.grid.to_dict() | {"spec": pack_spec(self.grid.base, self.design.layout.levels)},
            "scaling": {name: part.tolist() for name, part in vars(self.design.scaling).items()},
            "wave": self.wave,
            "complete": self.complete,
            "cells": [_pack_cell(place, cell) for place, cell in sorted(self.visited.items())],
        }

    @classmethod
    def from_dict(cls, table: Any, stored: Mapping[str, Any]) -> "Cells":
        """Raises KeyError, TypeError or ValueError for anything that `to_dict` cannot have written."""
        axes = (stored["grid"][name] for name in AXES)
        grid, design = Grid.of(unpack_spec(table, stored["grid"]["spec"]), *axes).prepare(table)
        scaling = Scaling(**{name: np.array(part, dtype=float) for name, part in stored["scaling"].items()})
        if not all(np.allclose(part, vars(design.scaling)[name], 1e-9, 0) for name, part in vars(scaling).items()):
            raise ValueError("the grid was fitted to another table")
        cells = cls(grid, design, wave=int(stored["wave"]), complete=bool(stored["complete"]))
        for entry in stored["cells"]:
            place = tuple(map(int, entry["place"]))
            if not all(0 <= i < length for i, length in zip(place, grid.shape, strict=True)):
                raise ValueError("a model lies outside the grid")
            cells.visited[place] = _unpack_cell(entry, design, grid.k[place[1]])
        return cells


def _pack_cell(place: Place, cell: Cell) -> dict[str, Any]:
    entry = {"place": list(place), "wave": cell.wave, "gain": None if cell.gain == math.inf else cell.gain}
    if (solution := cell.solution) is None:
        return entry | {"failure": cell.failure}
    return entry | {
        "parameters": _pack_numbers(solution.vector),
        "history": _pack_numbers(solution.history),
        "n_iter": solution.n_iter,
        "converged": solution.converged,
        "fragile": solution.fragile,
        "starts": list(solution.starts),
    }


def _unpack_cell(entry: Mapping[str, Any], design: Design, k: int) -> Cell:
    wave, gain = int(entry["wave"]), math.inf if entry["gain"] is None else float(entry["gain"])
    if "failure" in entry:
        return Cell(None, wave, gain, str(entry["failure"]))
    shapes, history = (
        state_shapes(k, len(design.terms), *design.dims, design.n_predictors),
        _unpack_numbers(entry["history"]),
    )
    solution = Solution(
        state=view_state(_unpack_numbers(entry["parameters"]), shapes),
        scaling=design.scaling,
        p=design.p,
        loglik=float(history[-1]),
        n_iter=int(entry["n_iter"]),
        converged=bool(entry["converged"]),
        fragile=bool(entry["fragile"]),
        starts=Starts(*map(int, entry["starts"])),
        history=history,
    )
    return Cell(solution, wave, gain)


def _pack_numbers(numbers: np.ndarray) -> str:
    """As bytes rather than digits: a running grid saves and loads thousands of models every few seconds."""
    return base64.b64encode(numbers.astype("<f8").tobytes()).decode("ascii")


def _unpack_numbers(text: str) -> np.ndarray:
    numbers = np.frombuffer(base64.b64decode(text, validate=True), "<f8").astype(float)
    if not numbers.size or not np.isfinite(numbers).all():
        raise ValueError("a stored parameter is not a finite number")
    return numbers
