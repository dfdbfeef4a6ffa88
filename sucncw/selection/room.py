"""Whether the rows can hold the numbers of clusters that a search or a grid asks for, judged before it starts."""

from collections.abc import Iterable, Sequence

from sucncw.errors import SucncwError
from sucncw.model.data.design import Design
from sucncw.model.estimation.fragility import rows_to_be_sound
from sucncw.model.specification.spec import Spec
from sucncw.model.words import counted
from sucncw.selection.monitoring.grid import Grid
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.selection.search.running import parts
from sucncw.selection.search.space import Model

Candidate = tuple[Design, Spec]


def check_grid(grid: Grid, design: Design) -> str:
    """Refuse a grid without room for any of its K. Returns a warning if only some lack it, else the empty string."""
    # The lowest trimming keeps most rows, and the tightest bounds ask least of a cluster.
    return _check(grid.k, [[(design, grid.spec((0, place, 0, 0)))] for place in range(len(grid.k))])


def check_search(search: Search | ClassComparison) -> str:
    """As `check_grid`. A K has room if its model with the fewest regressors has, under some structure."""
    searches = [part for part in parts(search) if part is not getattr(search, "_normal_x", None)]
    return _check(search._plan.k, [[one for part in searches for one in _smallest(part, k)] for k in search._plan.k])


def _smallest(search: Search, k: int) -> Iterable[Candidate]:
    space = search._space
    for_x, for_y = space.structures[k]
    smallest = space.spec(Model(k, space.plan.errors[0], for_x[0], for_y[0], 0))
    return ((space.design, smallest.varied(cov_x=cov_x, cov_y=cov_y)) for cov_x in for_x for cov_y in for_y)


def _check(ks: Sequence[int], candidates: list[list[Candidate]]) -> str:
    """`ks` is in increasing order, and each has its candidates."""
    for k, models in zip(ks, candidates, strict=True):
        lacks = [_lack(design, spec) for design, spec in models]
        if all(lacks):
            _, cause = min(lack for lack in lacks if lack)
            if k == ks[0]:
                raise SucncwError(f"{cause} Choose fewer clusters, fewer regressors or more rows.")
            return f"{cause} The models from K = {k} up will be fragile, or have no fit."
    return ""


def _lack(design: Design, spec: Spec) -> tuple[int, str] | None:
    """If the model has no room: how much a cluster needs, and a sentence on that. One regression need only exist."""
    if design.study.groups is not None and design.n_groups < spec.k:
        return 1, f"Too few groups for K = {spec.k}: '{spec.group}' has {design.n_groups}, and a cluster needs one."
    kept = design.size - design.n_trimmed(spec)
    needed = rows_to_be_sound(design, spec) if spec.k > 1 else design.rows_needed(spec)
    if kept >= spec.k * needed:
        return None
    room = f"the {counted(kept, 'row')} in use hold at most {counted(kept // needed, 'cluster')}"
    return needed, f"Too few rows for K = {spec.k}: a sound cluster needs {needed}, so {room}."
