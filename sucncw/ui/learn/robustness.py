"""The demos about atypical rows."""

import streamlit as st

from sucncw.plots.demos import contamination as contamination_plots
from sucncw.plots.demos.stray import stray_point as stray_figure
from sucncw.teaching.demos import stray
from sucncw.teaching.demos.contamination import Contaminated
from sucncw.ui import charts, state
from sucncw.ui.glossary import explain
from sucncw.ui.learn.parts import can_fit, slider, verdicts
from sucncw.ui.tables import number_text


def stray_point() -> None:
    st.markdown(
        "One row can spoil a fit. **Click in a panel**, or use the sliders, to move the ringed point. A normal fit "
        "has to bend towards it. A contaminated fit counts it less, the further it lies off the line. A trimmed fit "
        "leaves out the one row that fits worst. The dashed lines are the fit without the point."
    )
    left, right = st.columns(2, gap="large")
    with left:
        x = slider("stray.x", stray.START[0], "The point's x", *stray.X_RANGE, 1)
    with right:
        y = slider("stray.y", stray.START[1], "The point's y", *stray.Y_RANGE, 1)
    outcomes = stray.outcomes(x, y) if can_fit() else {}
    figure = stray_figure.drawing(x, y, outcomes, stray.clean_lines() if outcomes else [])
    # Each click gets a new chart, so that its selection cannot linger and undo a later move of the sliders.
    clicks = st.session_state.setdefault("learn.stray.clicks", 0)
    picked = charts.pick_points(
        figure, f"learn-stray-{clicks}", name="One stray point", save=False, modes=("points",), grow=True
    )
    if picked:
        st.session_state["learn.stray.clicks"] += 1
        for letter in "xy":
            state.set_choice(f"learn.stray.{letter}", round(picked[0][letter]))
        st.rerun()
    cards = [
        f"**{outcome.category.capitalize()}, weight {_percent(outcome.weight)}**  \n"
        f"Its line's slope is {number_text(outcome.slope, 2)}; without it, {number_text(outcome.clean_slope, 2)}"
        for outcome in outcomes.values()
    ]
    verdicts(cards, f"{explain('category')}\n\n{explain('row_weight')}")


def _percent(share: float) -> str:
    decimals = 1 if 0 < share < 0.1 else 0
    return f"{100 * share:.{decimals}f} %"


def row_kinds() -> None:
    st.markdown(
        "A contaminated cluster is mostly normal, but a share of its rows has an inflated variance. That is so for "
        "x and, separately, for the errors, which makes **four kinds of row**. Far from the line is an outlier, far "
        "along it is good leverage, and both at once is bad leverage."
    )
    left, right = st.columns(2, gap="large")
    with left:
        share = slider("kinds.share", 0.8, "Typical share", 0.5, 0.99, 0.01, help=explain("typical_share"))
    with right:
        inflation = slider("kinds.inflation", 12, "Inflation", 2, 100, 1, help=explain("inflation"))
    contaminated = Contaminated(share, inflation)
    left, right = st.columns(2, gap="large")
    with left:
        charts.draw(contamination_plots.row_kinds(contaminated), "learn-kinds", name="The four kinds of row", grow=True)
    with right:
        charts.draw(
            contamination_plots.density_and_weight(contaminated), "learn-density", name="Density and weight", grow=True
        )
    verdicts(
        [
            f"A row is atypical beyond **{contaminated.cutoff:.1f} standard deviations**.",
            f"A far row still counts, but only **1/{inflation}** as much as a typical one.",
        ]
    )
