import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.evidence.effects import effect, held_values
from sucncw.evidence.fit_tables import atypical_rows, category_table, coefficient_table, group_agreement, row_table
from tests.result_fits import ABSURD_ROW, ODD_LABEL, ODD_REGRESSOR, ODD_RESPONSE, athletes, two_lines, untidy


def test_the_wide_coefficient_table_holds_each_estimate():
    fit = untidy()
    wide = coefficient_table(fit)
    found = [wide.loc[row.response].loc[row.term, row.cluster] for row in fit.coef.itertuples()]
    assert found == pytest.approx(fit.coef["estimate"].tolist(), nan_ok=True)


def test_the_category_table_counts_rows_and_offers_only_possible_categories():
    fit = untidy()
    wanted = pd.crosstab(fit.nearest.array, fit.categories.array)
    assert category_table(fit)[wanted.columns].to_numpy().tolist() == wanted.to_numpy().tolist()
    assert list(category_table(two_lines())) == ["typical", "trimmed"]


def test_known_groups_are_compared_on_the_kept_rows():
    found = group_agreement(two_lines(), "group")
    assert (found.ari, found.misplaced, found.rows) == (1, 0, 96)


def test_flagged_rows_are_listed_worst_first_with_their_own_values():
    fit = untidy()
    rows = atypical_rows(fit)
    assert sorted(rows) == np.flatnonzero(fit.categories.notna() & (fit.categories != "typical")).tolist()
    table = row_table(fit, rows, "label")
    assert table.index[0] == ABSURD_ROW + 1
    assert table.iloc[0][["label", "category", "LBM"]].tolist() == [ODD_LABEL, "trimmed", 1e6]
    assert table["Y distance"].to_numpy() ** 2 == pytest.approx(fit.distances["y"].to_numpy()[rows])


def test_a_line_holds_the_other_regressors_at_the_means_of_typical_rows():
    fit = athletes()
    found = effect(fit, "Hg", "BMI", held_values(fit))
    for cluster in (1, 2):
        own = fit.data[fit.labels == cluster]
        coef = fit.coef.query("cluster == @cluster").set_index("term")["estimate"]
        others = own.loc[fit.categories == "typical", ["LBM", "SSF", "Bfat"]].mean()
        level = coef["(Intercept)"] + (coef[others.index] * others).sum()
        ends = np.array([own["BMI"].min(), own["BMI"].max()])
        assert found.line_x[cluster - 1] == pytest.approx(ends)
        assert found.line_y[cluster - 1] == pytest.approx(level + coef["BMI"] * ends)
        gaps = found.adjusted[own.index] - (level + coef["BMI"] * own["BMI"])
        assert gaps.to_numpy() == pytest.approx(fit.residuals["Hg"][own.index].to_numpy())


def test_levels_differ_by_their_coefficients_and_a_missing_level_has_no_bar():
    fit = untidy()
    found = effect(fit, ODD_RESPONSE, ODD_REGRESSOR, held_values(fit))
    dummies = coefficient_table(fit).loc[ODD_RESPONSE].iloc[2:].to_numpy().T
    assert found.line_y[:, 1:] - found.line_y[:, :1] == pytest.approx(dummies, nan_ok=True)
    assert np.array(fit.levels[ODD_REGRESSOR])[found.x.astype(int)].tolist() == list(
        fit.data[ODD_REGRESSOR][fit.labels.notna().to_numpy()]
    )


def test_a_cluster_without_the_reference_level_keeps_its_line_and_its_other_bars():
    rng = np.random.default_rng(0)
    x, level = rng.normal(size=120), np.array([*"ab" * 40, *"bc" * 20])
    y = np.where(np.arange(120) < 80, x, 30 - x) + 2 * (level == "b") + rng.normal(0, 0.1, 120)
    table = pd.DataFrame({"x": x + 9 * (np.arange(120) >= 80), "level": level, "y": y})
    fit = sucncw.fit(table, "y ~ x + level", k=2, errors="normal")
    assert np.isfinite(effect(fit, "y", "x", held_values(fit)).line_y).all()
    bars = effect(fit, "y", "level", held_values(fit)).line_y
    assert np.isnan(bars).tolist() == [[False, False, True], [True, False, False]]
    assert bars[1, 1] - bars[1, 2] == pytest.approx(2, abs=0.1)
