"""What the `progress` keyword of a long analysis means."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sucncw.errors import SucncwError
from sucncw.parallel.pools import in_task

Report = Callable[[float, str], None]
Progress = Report | bool | None


@contextmanager
def reporting(progress: Progress) -> Iterator[Report]:
    """A function of a fraction and a text: the caller's own, or one that draws a bar on standard error.

    True always draws the bar, False never, and None only on a terminal once the work has taken a second.
    """
    if callable(progress):
        yield progress
    elif progress is False or in_task():
        yield lambda fraction, text: None
    elif progress is None or progress is True:
        from tqdm import tqdm

        layout = "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"
        options = {"disable": False} if progress else {"disable": None, "delay": 1.0}
        with tqdm(total=1.0, bar_format=layout, leave=False, miniters=0, dynamic_ncols=True, **options) as bar:

            def report(fraction: float, text: str) -> None:
                bar.set_description_str(text, refresh=False)
                bar.update(min(fraction, 1.0) - bar.n)

            yield report
    else:
        raise SucncwError(f"progress must be True, False or a function of a fraction and a text, not {progress!r}.")
