"""Pages are drawn one at a time, and a slow or failing one holds nobody up."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from sucncw.ui.turns import Turns
from tests.processes import PATIENCE


def test_turns_do_not_overlap_and_a_failure_passes_the_turn_on():
    turns, events = Turns(10 * PATIENCE), []

    @turns.take()
    def draw(_):
        events.append("in")
        time.sleep(0.002)
        events.append("out")

    with pytest.raises(KeyError), turns.take():
        raise KeyError
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(draw, range(24), timeout=PATIENCE))
    assert events == ["in", "out"] * 24


def test_a_slow_page_is_overtaken():
    turns = Turns(0.01)
    with ThreadPoolExecutor(1) as pool, turns.take():
        assert pool.submit(turns.take()(lambda: "drawn")).result(PATIENCE) == "drawn"
