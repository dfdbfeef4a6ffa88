"""The kinds of job. Each is a module here with `run(task) -> dict`, which a worker imports and calls."""

from typing import NamedTuple


class Kind(NamedTuple):
    noun: str
    pages: tuple[str, ...]  # where its results show, so where a partial result redraws the page
    lane: str = "long"
    quiet: bool = False  # a page starts it unasked, and tells of it in its own place


KINDS = {
    "fit": Kind("fit", ("model", "history", "results"), lane="quick"),
    "search": Kind("search", ("compare",)),
    "monitor": Kind("monitoring", ("monitor",)),
    "inference": Kind("uncertainty calculation", ("results",)),
    "verdict": Kind("verdict", ("compare", "history", "results"), lane="aside", quiet=True),
    "recommend": Kind("search for a good model", ("compare",)),
    "trial": Kind("fit", ("compare",), lane="quick", quiet=True),
    "support": Kind("resampling", ("results",)),
    "study": Kind("simulation study", ("learn",)),
}
