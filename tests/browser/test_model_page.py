from playwright.sync_api import expect

import sucncw
from sucncw.model.specification.spec import Spec
from tests.browser.analyses import stored_example


def chosen(app):
    return Spec.from_dict(app.analysis.choices()["model"])


def expect_figures(app, *figures):
    expect(app.page.get_by_test_id("stMetricValue")).to_have_text([str(figure) for figure in figures])


def test_the_summary_follows_the_choices_and_they_outlast_a_reload(app):
    app.open("model", app.server.store.create(sucncw.example("tuna"), "tuna").id)
    app.see("Choose at least one response")
    app.select("Responses", "Lmove_SK", "Lmove_BBS")
    app.select("Covariates", "Lprice_SK", "Lprice_BBS")
    app.click("Fixed")
    app.click("Normal")
    expect_figures(app, "MRM", 19, 338)  # Perrone and Soffritti (2023), table 15

    app.tick("Lmove_SK on Lprice_BBS")
    app.click("Random")
    app.fill("Clusters (K)", 3)
    app.select("Structure of the errors", "VEE")
    app.expand("Advanced")
    app.fill("Seed", 7)
    wanted = Spec(
        {"Lmove_SK": ["Lprice_SK"], "Lmove_BBS": ["Lprice_SK", "Lprice_BBS"]}, k=3, errors="normal", cov_y="VEE", seed=7
    )
    app.go("Results")
    app.go("Model")
    app.reload()
    assert chosen(app) == wanted
    # 2 weights, 6 means, 9 for X's covariances, 15 coefficients, and 3 volumes, a shape and a direction for Y's.
    expect_figures(app, "SuNCW", 37, 338)
    expect(app.page.get_by_label("Lmove_SK on Lprice_BBS")).not_to_be_checked()
    expect(app.page.get_by_label("Lmove_BBS on Lprice_BBS")).to_be_checked()


def test_levels_trimming_and_bounds_reach_the_fit(app):
    table = sucncw.example("ais").assign(tall=lambda t: (t["Ht"] > 180).astype(int))
    model = {"equations": {"Hg": ["LBM", "BMI", "sex", "tall"]}, "errors": "normal", "cov_x": "EEE"}
    app.open("model", app.server.store.create(table, "ais", choices={"model": model}).id)
    app.see("holds only 0 and 1")
    app.click("Treat as categorical")
    app.select("Reference level of sex", "male")
    app.expand("Trimming and bounds")
    app.fill("Rows to trim (%)", 3.5)
    app.fill("Bound for the covariates (c_x)", 8)
    app.see("works only with the structure VVV")
    expect(app.page.get_by_role("button", name="Fit the model")).to_be_disabled()

    app.select("Structure of the covariates", "VVV")
    app.fill("Bound for the errors (c_y)", 4)
    app.fill("Bound for the errors (c_y)", "")
    app.select("Standardise the columns", "Never")
    app.click("Fit the model")
    app.wait_for_jobs()
    assert Spec.from_dict(app.analysis.result("fit")["spec"]) == Spec(
        model["equations"],
        errors="normal",
        trim=0.035,
        c_x=8,
        standardize=False,
        categorical={"tall": None, "sex": "male"},
    )


def test_a_result_of_another_model_says_so(app):
    app.open("model", stored_example(app.server, "ais", fitted=True, starts=5).id)
    app.see("This model is fitted")
    app.tick("Hg on LBM")
    app.see("Results shows an earlier model")
    app.tick("Hg on LBM")
    app.see("This model is fitted")


def test_a_refusal_names_the_column_as_it_is_written(app):
    name = "<b>x</b> *y* $a$ `z` [l](u) :red[r] :smile: a -> b -- c www.example.com a@b.org"
    table = sucncw.example("tone").assign(**{name: 1.5})
    app.open("model", app.server.store.create(table, name, choices={"model": {"equations": {"tuned": [name]}}}).id)
    refusal = app.see("is constant")
    assert f"Column '{name}' is constant" in refusal.inner_text().replace("\u2060", "")
    expect(refusal.locator("a, b, em, code, span")).to_have_count(0)
