"""The kinds of job. Each is a module here with `run(task) -> dict`, which a worker imports and calls."""

from typing import NamedTuple


class Kind(NamedTuple):
    noun: str
    pages: tuple[str, ...]  # the pages that show its results, and that a partial result redraws
    queue: str = "long"
    quiet: bool = False  # a page starts it unasked and shows its state, so the panel of jobs does not


KINDS = {
    "fit": Kind("fit", ("model", "history", "results"), queue="quick"),
    "search": Kind("search", ("compare",)),
    "monitor": Kind("monitoring", ("monitor",)),
    "inference": Kind("uncertainty calculation", ("results",)),
    "verdict": Kind("verdict", ("compare", "history", "results"), queue="verdict", quiet=True),
    "recommend": Kind("search for a good model", ("compare",)),
    "trial": Kind("fit", ("compare",), queue="quick", quiet=True),
    "support": Kind("resampling", ("results",)),
    "study": Kind("simulation study", ("learn",)),
}
