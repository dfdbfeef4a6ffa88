"""The models that a monitoring fits: one for each trimming level, K, c_x and c_y."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.data.design import Design, prepare
from sucncw.model.specification.spec import Spec

AXES = ("trim", "k", "c_x", "c_y")
TRIMS = tuple(percent / 100 for percent in range(11))
KS = (1, 2, 3, 4)
BOUNDS = tuple(2**power for power in range(8))

Place = tuple[int, ...]  # a position along each axis


@dataclass(frozen=True)
class Grid:
    """Each axis in increasing order, with infinity for no bound. `base` holds what the models share."""

    base: Spec
    trim: tuple[float, ...]
    k: tuple[int, ...]
    c_x: tuple[float, ...]
    c_y: tuple[float, ...]

    @classmethod
    def of(cls, spec: Spec, trim: Any = TRIMS, k: Any = KS, c_x: Any = BOUNDS, c_y: Any = BOUNDS) -> "Grid":
        """Check the axes, each one value or several. Their values in `spec` are ignored."""
        base = spec.replace(trim=0.0, k=1, c_x=None, c_y=None)
        if base.starts == 0:
            raise SucncwError("starts must be at least 1. Leave it out for the default.")
        given = (trim, k, c_x if base.covariates == "random" else None, c_y)
        grid = cls(base, *(_axis(base, name, values) for name, values in zip(AXES, given, strict=True)))
        if grid.size > limits.MAX_MODELS:
            raise SucncwError(
                f"The grid has {grid.size:,} models, and the limit is {limits.MAX_MODELS:,}."
                " Use fewer trimming levels, values of K or bounds."
            )
        return grid

    def prepare(self, table: pd.DataFrame) -> tuple["Grid", Design]:
        """The grid as it suits the table, and the table in the engine's form."""
        design = prepare(table, self.base)
        return self.suited_to(design), design

    def suited_to(self, design: Design) -> "Grid":
        """Without c_x if that turns out to have nothing to bound, as when every regressor is categorical."""
        return self if design.p else Grid(self.base, self.trim, self.k, (math.inf,), self.c_y)

    @property
    def axes(self) -> tuple[tuple[Any, ...], ...]:
        return self.trim, self.k, self.c_x, self.c_y

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes))

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def places(self) -> Iterator[Place]:
        """In the order of the table, where a tighter bound comes before a looser one."""
        return itertools.product(*map(range, self.shape))

    def values(self, place: Place) -> dict[str, Any]:
        return {name: axis[i] for name, axis, i in zip(AXES, self.axes, place, strict=True)}

    def spec(self, place: Place) -> Spec:
        spec = self.base.varied(**{name: None if one == math.inf else one for name, one in self.values(place).items()})
        # Without its bound a model would stop standardising, and a structure such as VEE would mean another thing.
        if spec.standardize is None and not spec.bounded and min(self.c_x + self.c_y) < math.inf:
            return spec.varied(standardize=True)
        return spec

    def position(self, name: str, value: Any) -> int:
        """Where a value lies along an axis."""
        axis = getattr(self, name)
        wanted = _checked(self.base, name, value)
        for position, present in enumerate(axis):
            if math.isclose(present, wanted, abs_tol=1e-12):
                return position
        listed = ", ".join(f"{present:g}" for present in axis)
        raise SucncwError(f"The grid has no {name} = {wanted:g}. Choose one of: {listed}.")

    def neighbours(self, place: Place) -> Iterator[Place]:
        """The places one step away along one axis."""
        for axis, length in enumerate(self.shape):
            for moved in (place[axis] - 1, place[axis] + 1):
                if 0 <= moved < length:
                    yield (*place[:axis], moved, *place[axis + 1 :])

    def to_dict(self) -> dict[str, Any]:
        axes = [[None if value == math.inf else value for value in axis] for axis in self.axes]
        return {"spec": self.base.to_dict(), **dict(zip(AXES, axes, strict=True))}

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Grid":
        return cls.of(Spec.from_dict(stored["spec"]), *(stored[name] for name in AXES))


def tighter(place: Place) -> list[Place]:
    """The neighbours with one bound a step tighter. Their solutions satisfy this place's bounds too."""
    level, k, x, y = place
    return [near for near in ((level, k, x - 1, y), (level, k, x, y - 1)) if min(near) >= 0]


def percent(share: float) -> str:
    return f"{100 * share:.4g} %"


def bound_text(bound: float) -> str:
    return "none" if bound == math.inf else f"{bound:g}"


def _axis(base: Spec, name: str, values: Any) -> tuple[Any, ...]:
    values = values.tolist() if isinstance(values, np.ndarray) else values
    several = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(itertools.islice(values, limits.MAX_AXIS_VALUES + 1)) if several else [values]
    if not 1 <= len(listed) <= limits.MAX_AXIS_VALUES:
        raise SucncwError(f"Give {name} from 1 to {limits.MAX_AXIS_VALUES:,} values.")
    return tuple(sorted({_checked(base, name, value) for value in listed}))


def _checked(base: Spec, name: str, value: Any) -> Any:
    checked = getattr(base.replace(**{name: value}), name)
    return math.inf if checked is None else checked
