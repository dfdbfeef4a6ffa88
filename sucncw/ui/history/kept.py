"""The kept fits of the open analysis, as this session sees them."""

from typing import NamedTuple, NoReturn

from sucncw.errors import SucncwError
from sucncw.evidence.comparison import Basis
from sucncw.jobs import history
from sucncw.jobs.history import Entry
from sucncw.jobs.kinds.verdict import RESULT, unpack_verdict
from sucncw.jobs.store import Analysis
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec
from sucncw.model.storage.saved_fit import unpack_fit
from sucncw.ui import navigation, server, state
from sucncw.ui.side_by_side import model_words
from sucncw.verdict.result import Assessment

TAB, FITS, SIDE_BY_SIDE = "history.tab", "Fits", "Side by side"


class Outline(NamedTuple):
    """What the list needs of a fit, without its rows."""

    spec: Spec
    words: str  # Markdown
    sizes: list[int]
    criterion: str
    value: float
    basis: Basis
    fragile: bool


def fit_of(entry: Entry, slot: str) -> Fit:
    """Open a kept fit. The session caches only one in each `slot`, since a fit has arrays as long as the table."""
    return state.cached(f"history.fit.{slot}", (entry.key, entry.fit.get("names")), lambda: _unpack(entry))


def _unpack(entry: Entry) -> Fit:
    try:
        return unpack_fit(state.require_analysis().table, entry.fit)
    except (KeyError, TypeError, ValueError) as error:
        raise SucncwError(f"Fit {entry.number} is damaged and cannot be opened. Delete it, or fit it again.") from error


def outline(entry: Entry) -> Outline | None:
    """None for a fit that cannot be opened."""

    def build() -> Outline | None:
        try:
            fit = _unpack(entry)
        except SucncwError:
            return None
        criterion = "TBIC" if fit.n_trimmed or fit.spec.bounded else "BIC"
        sizes = fit.core.sizes.tolist()
        return Outline(fit.spec, model_words(fit), sizes, criterion, fit.bic, Basis.of(fit), fit.fragile)

    return state.cached(f"history.outline.{entry.key}", None, build)


def verdict_of(entry: Entry) -> Assessment | None:
    return unpack_verdict(entry.key, entry.about.get(RESULT))


def reopen(entry: Entry) -> NoReturn:
    _unpack(entry)  # A damaged fit is refused before it takes the place of a sound one.
    _show(history.reopen(_without_fit_job(), entry.number))


def undo(entry: Entry) -> NoReturn:
    """Go back to the fit that the user came from."""
    _show(history.undo(_without_fit_job(), entry.number))


def _without_fit_job() -> Analysis:
    """The analysis, with no fit under way that would take the place of the one being opened."""
    analysis = state.require_analysis()
    server.scheduler().move_fit_to_background(analysis)
    server.scheduler().drop(analysis, "fit")  # the notice of one that failed or was cancelled
    return analysis


def _show(entry: Entry) -> NoReturn:
    state.choose_model(entry.fit["spec"])
    navigation.go("results")


def delete(entry: Entry) -> None:
    """Forget a fit with its jobs and their unfinished work. If its model was the chosen one, the next fit's is."""
    analysis, was_chosen = state.require_analysis(), not state.fit_is_stale()
    for job in server.scheduler().jobs(analysis):
        if job.params.get("fit") == entry.key:
            server.scheduler().drop(analysis, job.name)
    successor = history.delete(analysis, entry.number)
    if successor is not None and was_chosen:
        state.set_choice("model", successor.fit["spec"])


def choose_pair(first: Entry, second: Entry) -> None:
    state.set_choice("history.A", first.number)
    state.set_choice("history.B", second.number)
    state.set_choice(TAB, SIDE_BY_SIDE)
