"""The kept fits of the open analysis, as this session sees them."""

from typing import NamedTuple, NoReturn

from sucncw.errors import SucncwError
from sucncw.evidence.assessment.result import Assessment
from sucncw.evidence.comparison import Basis
from sucncw.jobs import history
from sucncw.jobs.history import Entry, History
from sucncw.jobs.kinds.verdict import RESULT, unpack_verdict
from sucncw.model.result import Fit
from sucncw.model.spec import Spec
from sucncw.model.storing import unpack_fit
from sucncw.ui import state
from sucncw.ui.side_by_side import model_words

TAB, FITS, SIDE_BY_SIDE = "history.tab", "Fits", "Side by side"


class Outline(NamedTuple):
    """What the list needs of a fit, without its rows."""

    spec: Spec
    words: str  # Markdown
    sizes: list[int]
    criterion: str
    value: float
    basis: Basis


def load() -> History:
    analysis = state.require_analysis()
    stamps = [analysis.result_stamp(name) for name in analysis.names("results")]
    return state.cached("history", stamps, lambda: history.read(analysis))


def fit_of(entry: Entry, slot: str) -> Fit:
    """A session holds one fit a slot, since each has arrays as long as the table."""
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
        return Outline(fit.spec, model_words(fit), fit.core.sizes.tolist(), criterion, fit.bic, Basis.of(fit))

    return state.cached(f"history.outline.{entry.key}", None, build)


def verdict_of(entry: Entry) -> Assessment | None:
    return unpack_verdict(entry.key, entry.about.get(RESULT))


def reopen(entry: Entry) -> NoReturn:
    state.open_fit(_unpack(entry))


def choose_pair(first: Entry, second: Entry) -> None:
    state.set_choice("history.A", first.number)
    state.set_choice("history.B", second.number)
    state.set_choice(TAB, SIDE_BY_SIDE)
