"""The demos about the choice of a model."""

import streamlit as st

from sucncw.model.words import counted, listed
from sucncw.plots.demos.board import side_by_side
from sucncw.plots.demos.disguises import two_accounts
from sucncw.plots.demos.regressors import slope_estimates
from sucncw.teaching.demos import covariates, disguises, regressors
from sucncw.ui import charts
from sucncw.ui.glossary import explain
from sucncw.ui.learn.parts import can_fit, choose, slider, verdicts
from sucncw.ui.tables import number_text
from sucncw.ui.widgets import escape

_DIALS = {"skew": "Skew", "curve": "Curve", "funnel": "Funnel", "split": "Two real groups"}
_COVARIATE_CASES = {
    "The groups differ in x": "Here the lines are alike, so only x can tell the groups apart.",
    "x was set by design": "Here both groups got a low and a high dose, so the humps of x are a false lead.",
}
_REGRESSOR_CASES = {
    "x2 has no effect on y1": "Here the own equations are right, and the needless x2 blurs the shared estimate.",
    "x2 does affect y1": "Here the own equations leave out a real effect, and x1 gets the credit for it.",
}


def fixed_or_random() -> None:
    words = st.empty()
    left, right = st.columns(2, gap="large")
    with left:
        case = choose("covariates.case", "Case", list(_COVARIATE_CASES), help=explain("covariates"))
    with right:
        label, limits = "Distance between the two humps of x", (0.0, covariates.MAX_GAP, 0.5)
        gap = slider("covariates.gap", covariates.START_GAP, label, *limits, format="%.1f")
    words.markdown(
        "With **fixed** covariates only the regressions form the clusters. With **random** covariates each cluster "
        f"also has its own range of x. {_COVARIATE_CASES[case]} Bring the humps together, and the difference fades."
    )
    gap_tells_groups = case == next(iter(_COVARIATE_CASES))
    outcomes = covariates.outcomes(gap_tells_groups, gap) if can_fit() else {}
    pictures = {
        f"<b>{mode.capitalize()} covariates</b>": outcomes[mode].picture if outcomes else None
        for mode in covariates.MODES
    }
    figure = side_by_side(covariates.rows(gap_tells_groups, gap)[0], pictures)
    charts.draw(figure, "learn-covariates", name="Fixed and random covariates", grow=True)
    cards = [f"**{_judged(outcome.ari)}**: ARI {number_text(outcome.ari, 2)}" for outcome in outcomes.values()]
    verdicts(cards, explain("ari"))


def _judged(ari: float) -> str:
    return "Finds the groups" if ari >= 0.8 else "Partly finds the groups" if ari >= 0.3 else "Misses the groups"


def own_or_shared() -> None:
    words = st.empty()
    left, right = st.columns(2, gap="large")
    with left:
        case = choose("regressors.case", "Case", list(_REGRESSOR_CASES), help=explain("regressor"))
    with right:
        correlation = slider("regressors.correlation", 0.9, "Correlation of x1 and x2", 0.0, 0.95, 0.05)
    words.markdown(
        "With their **own** regressors, y1 depends on x1 and y2 on x2. With **shared** regressors, both depend on "
        f"both. {_REGRESSOR_CASES[case]} The more alike x1 and x2 are, the more the choice matters."
    )
    effect = 0.0 if case == next(iter(_REGRESSOR_CASES)) else regressors.CROSS_EFFECT
    by_model = regressors.estimates(effect, correlation) if can_fit() else {}
    figure = slope_estimates(regressors.process(effect, correlation).sample(0).annotated(), by_model)
    charts.draw(figure, "learn-regressors", name="Own and shared regressors", grow=True)
    cards = [
        f"**{name.capitalize()} regressors**: RMSE {estimates.rmse:.2f}, bias {number_text(estimates.bias, 2)}"
        for name, estimates in by_model.items()
    ]
    verdicts(cards, explain("bias"))


def clusters_not_there() -> None:
    st.markdown(
        "These rows come from **one** regression. Turn up the skew, the curve or the funnel, and BIC finds clusters,"
        " because straight lines with normal errors need several to cover them. The **verdict** also tries single"
        " regressions that may bend, fan out or lean. Only the last slider makes real groups."
    )
    values = []
    for place, (name, label) in zip(st.columns(len(_DIALS), gap="large"), _DIALS.items(), strict=True):
        with place:
            default = 0.6 if name == "curve" else 0.0
            values.append(slider(f"disguises.{name}", default, label, 0.0, 1.0, 0.2, format="%.1f"))
    dials = disguises.Dials(*values)
    outcome = disguises.outcome(dials) if can_fit() else None
    charts.draw(
        two_accounts(disguises.rows(dials), outcome), "learn-disguises", name="Clusters that are not there", grow=True
    )
    if outcome is not None:
        bics, judged = dict(zip(disguises.COUNTS, outcome.bics, strict=True)), outcome.judged
        scores = listed([f"{number_text(bic, 0)} with {k}" for k, bic in bics.items()])
        cards = [
            f"**BIC chooses {counted(min(bics, key=bics.__getitem__), 'cluster')}.** It is {scores}.",
            f"**Verdict: {judged.verdict}.** {escape(' '.join([judged.headline, *judged.reasons[:1]]))}",
        ]
        verdicts(cards)
