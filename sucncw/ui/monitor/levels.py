"""Step 1: choosing the trimming level."""

import zlib

import streamlit as st

from sucncw.jobs.files import encode
from sucncw.model.words import counted
from sucncw.plots.levels import coefficients, level_panels
from sucncw.selection.monitoring.grid import bound_text, percent
from sucncw.selection.monitoring.result import Monitoring
from sucncw.ui import charts, state
from sucncw.ui.monitor import setup
from sucncw.ui.results.parts import heading
from sucncw.ui.widgets import escape, kept

_MOST_BUTTONS = 16


def draw(grid: Monitoring) -> float:
    """Returns the chosen level."""
    heading(
        "Step 1: choose the trimming level",
        ("monitoring", "volume", "ari", "doubtful"),
        "The best model at each level. Look for the level from which the lines run flat and small clusters are gone.",
    )
    suggested, reason = grid.suggestion
    so_far = "" if grid.complete else " so far"
    if grid.complete and grid.wider_trim:
        st.warning(f"**Shown for now: {percent(suggested)}.** {escape(reason)}", icon=":material/warning:")
        setup.offer_wider(grid._grid, grid.wider_trim)
    else:
        st.info(f"**Suggested{so_far}: {percent(suggested)}.** {escape(reason)}", icon=":material/lightbulb:")
    with st.container(horizontal=True, gap="medium"):
        trim, watched = _level_switch(grid), _coefficient_switch(grid)
    figure = state.cached("monitor.levels", (grid, trim, watched), lambda: level_panels(grid, trim, watched))
    charts.draw(figure, "monitor-levels", name="Monitoring by trimming level")
    best = grid.levels.set_index("trim").loc[trim]
    bounded = ("c_x", "c_y") if grid._design.p else ("c_y",)
    bounds = [f"{name} = {bound_text(best[name])}" for name in bounded]
    st.caption(
        escape(
            f"The shaded level, {percent(trim)}, trims {counted(best['n_trimmed'], 'row')}."
            f" Its best model has K = {best['k']}, {' and '.join(bounds)}."
        )
    )
    return trim


def _level_switch(grid: Monitoring) -> float:
    trims = grid.levels["trim"].tolist()
    widget, options = (st.selectbox, {"width": 200})
    if len(trims) <= _MOST_BUTTONS:
        widget, options = st.segmented_control, {"required": True}  # type: ignore[assignment]
    # A level chosen for one grid must not hide the suggestion for the next.
    name = f"monitor.level.{zlib.crc32(encode(grid._grid.to_dict())):x}"
    return kept(widget, name, grid.suggestion.trim, "Trimming level", options=trims, format_func=percent, **options)


def _coefficient_switch(grid: Monitoring) -> tuple[str, str]:
    pairs = {f"{response} ~ {term}": (response, term) for response, term in coefficients(grid)}
    first = next(iter(pairs))
    if len(pairs) == 1:
        return pairs[first]
    options = {"options": list(pairs), "width": min(max(260, 60 + 7 * max(map(len, pairs))), 600)}
    return pairs[kept(st.selectbox, "monitor.coefficient", first, "Coefficient shown", **options)]
