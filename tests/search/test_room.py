"""A search or a grid is refused beforehand if the rows can hold none of its numbers of clusters."""

import pytest

import sucncw
from sucncw.model.specification.spec import Spec
from sucncw.selection.monitoring.grid import Grid
from sucncw.selection.room import check_grid, check_search
from sucncw.selection.search.plan import Plan

TOY, LINE = sucncw.example("toy"), Spec("y ~ x")
CHECKS = {
    "grid": lambda k: check_grid(*Grid.of(LINE, k=k).prepare(TOY)),
    "search": lambda k: check_search(sucncw.Search(TOY, Plan(LINE, k))),
    "classes": lambda k: check_search(sucncw.ClassComparison(TOY, Plan(LINE, k))),
}


@pytest.mark.parametrize("check", CHECKS.values(), ids=CHECKS)
def test_a_hundred_rows_hold_sixteen_lines_of_six_rows(check):
    assert check(range(1, 17)) == ""
    assert "from K = 17 up" in check(range(1, 30))
    with pytest.raises(sucncw.SucncwError, match=r"K = 29: a sound cluster needs 6, .* at most 16 clusters"):
        check(29)


def test_each_cluster_needs_a_group():
    table = TOY.assign(site=TOY.index % 3)
    with pytest.raises(sucncw.SucncwError, match="Too few groups for K = 4: 'site' has 3"):
        check_search(sucncw.Search(table, Plan(Spec("y ~ x | site"), [4, 5])))
