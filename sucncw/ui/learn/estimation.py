"""The demos about finding a maximum, and about the clusters' covariances."""

import streamlit as st

from sucncw.model.specification.structures import STRUCTURES, describe
from sucncw.model.words import counted
from sucncw.plots.demos.board import dots, side_by_side
from sucncw.plots.demos.iterations import animation
from sucncw.plots.demos.shapes import gallery
from sucncw.plots.theme import NEUTRAL
from sucncw.teaching.demos import iterations, shapes, spurious
from sucncw.ui import charts
from sucncw.ui.glossary import explain
from sucncw.ui.learn.parts import can_fit, choose, slider, verdicts
from sucncw.ui.tables import number_text
from sucncw.ui.widgets import kept

_ENDINGS = {
    "best": "**This start finds the best clusters.** It gets to {loglik} in {steps}; the best of many is {best}.",
    "poor": "**This start ends in a poor maximum**: {loglik} after {steps}, against {best}. No step leads up from "
    "there, which is why every fit here tries many starts.",
    "collapsed": "**A cluster collapsed** onto too few rows after {steps}. A fit discards such a start.",
    "unfinished": "**This start is still climbing**: {loglik} after {steps}, against {best} for the best of many.",
}


def algorithm() -> None:
    st.markdown(
        "The ECM algorithm takes turns. Its **E-step** gives each row a probability for each cluster, shown as a mix "
        "of colours. Its **CM-steps** refit each cluster to its rows. The log-likelihood never falls, but the climb "
        "ends on the nearest peak. Press **Play**, then try a poor start."
    )
    left, right = st.columns(2, gap="large")
    with left:
        start = choose("ecm.start", "Start", ["Good", "Poor", "Random"], help=explain("starts")).lower()
    with right:
        seed = slider("ecm.seed", 1, "Which random start", 1, 20, 1) if start == "random" else 0
    if not can_fit():
        charts.draw(animation([], None), "learn-ecm", name="The rows", save=False, grow=True)
        return
    (steps, ending), best = iterations.follow(start, seed), iterations.best_fit().loglik
    charts.draw(animation(steps, best), f"learn-ecm-{start}-{seed}", name="The ECM step by step", save=False, grow=True)
    figures = {"loglik": number_text(steps[-1].loglik, 1), "best": number_text(best, 1)}
    verdicts([_ENDINGS[ending].format(steps=counted(len(steps) - 1, "iteration"), **figures)], explain("loglik"))


def structures() -> None:
    st.markdown(
        "A structure's three letters say whether the clusters' **size, shape and direction** are Equal, Variable, or "
        "the Identity (round, or along the axes). All fourteen are fitted to the same rows, and each title shows how "
        "far its BIC lies above the best. With few rows, BIC tends to settle for a simpler one."
    )
    left, right = st.columns(2, gap="large")
    with left:
        options = {"options": STRUCTURES, "format_func": lambda code: f"{code}: {describe(code)}"}
        true = kept(st.selectbox, "learn.shapes.true", "VVV", "True structure", help=explain("structure"), **options)
    with right:
        n = slider("shapes.n", 150, "Rows", 30, 300, 30)
    fits = shapes.fitted(true, n) if can_fit() else {code: shapes.ideal(code) for code in STRUCTURES}
    charts.draw(
        gallery(shapes.sample(true, n).data.to_numpy(), fits), "learn-shapes", name="The 14 structures", grow=True
    )
    if best := shapes.best(fits):
        size = counted(shapes.n_parameters(best), "covariance parameter")
        truth = "That is the true one." if best == true else f"The true one, {true}, has {shapes.n_parameters(true)}."
        verdicts([f"**BIC chooses {best}**: {describe(best)}, with {size}. {truth}"], explain("bic"))


def spurious_cluster() -> None:
    st.markdown(
        f"There are two groups here, and {spurious.ALIGNED} ringed rows that lie almost exactly on one line. A cluster "
        "of just those has next to no variance, so the likelihood prefers it to the real groups. A **bound** on the "
        "ratio of the clusters' variances removes it. Loosen the bound until it comes back."
    )
    options = {"options": spurious.BOUNDS, "format_func": "{:,}".format, "help": explain("bound")}
    bound = kept(st.select_slider, "learn.spurious.bound", 16, "Bound on the ratio of variances", **options)
    outcomes = [spurious.unbounded(), spurious.bounded(bound)] if can_fit() else []
    titles, rows = ("<b>No bound</b>", f"<b>Bound {bound:,}</b>"), spurious.rows()
    aligned = rows[-spurious.ALIGNED :]
    pictures = {title: outcomes[place].picture if outcomes else None for place, title in enumerate(titles)}
    figure = side_by_side(rows, pictures, dots(aligned["x"], aligned["y"], NEUTRAL, 20, symbol="circle-open"))
    charts.draw(figure, "learn-spurious", name="A spurious cluster", grow=True)
    verdicts([_spurious_card(outcome) for outcome in outcomes], explain("loglik"))


def _spurious_card(outcome: spurious.Outcome) -> str:
    title = f"A spurious cluster of {outcome.smallest} rows" if outcome.is_spurious else "The two real groups"
    ratio = number_text(outcome.variance_ratio, 1 if outcome.variance_ratio < 100 else 0)
    return f"**{title}**  \nLog-likelihood {number_text(outcome.loglik, 1)}, ratio of variances {ratio}"
