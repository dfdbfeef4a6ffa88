"""The kinds of job. Each is a module here with `run(task) -> dict`, which a worker imports and calls."""

from typing import NamedTuple


class Kind(NamedTuple):
    noun: str
    pages: tuple[str, ...]  # where its results show, so where a partial result redraws the page
    lane: str = "long"


KINDS = {
    "fit": Kind("fit", ("model", "results"), lane="quick"),
    "search": Kind("search", ("compare",)),
    "monitor": Kind("monitoring", ("monitor",)),
    "inference": Kind("uncertainty calculation", ("results",)),
    "study": Kind("simulation study", ("learn",)),
}
