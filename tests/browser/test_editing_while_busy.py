"""What the Model page shows is what is fitted, also while the page polls for a job or for the first compile."""

from contextlib import closing

from playwright.sync_api import expect

import sucncw
from sucncw.model.specification.spec import Spec
from sucncw.model.storage.saved_fit import pack_fit
from tests.browser.analyses import stored_example, workers_held
from tests.browser.harness import Dashboard, Server
from tests.processes import wait_until

# Each brings in columns that the one before lacks, and so changes several widgets at once.
TYPED = [["Hg ~ LBM + Wt"], ["Bfat ~ SSF + Ht", "RCC ~ Ht"], ["Hc ~ BMI + I(BMI^2) | sport"], ["WCC ~ Fe + LBM"]]


def chosen(app):
    return Spec.from_dict(app.analysis.choices()["model"])


def type_equations(app, formulas):
    app.click("Type the equations")
    app.fill("Equations", "\n".join(formulas))
    app.click("Use these equations")


def assert_shown_and_stored(app, formulas):
    typed = Spec(formulas)
    expect(app.page.locator(".sucncw-formulas div")).to_have_text(typed.formulas)
    assert (chosen(app).equations, chosen(app).group) == (typed.equations, typed.group)


def test_equations_typed_during_a_job_are_the_ones_fitted(app, browser):
    app.open("model", stored_example(app.server, "ais", starts=5).id)
    wait_until(lambda: len(app.server.workers()) > 1, "the workers")
    with workers_held(app.server):
        app.click("Fit the model")
        for formulas in TYPED:
            type_equations(app, formulas)
            app.page.wait_for_timeout(500)  # for polls that were on their way
            assert_shown_and_stored(app, formulas)
    app.wait_for_jobs()
    app.see("Results shows an earlier model")  # The end of the first fit has not taken the user off the page.

    app.expand("Rows: filter them")
    app.fill("Rows set aside", "7 to 9")
    expect(app.page.get_by_role("button", name="Fit the model")).to_be_disabled()
    app.reload()
    app.see("'to' is not a row")
    app.fill("Rows set aside", "7-9")

    app.analysis.set_choices(model=chosen(app).replace(k=3).to_dict())  # as another window would
    app.click("Fit the model")
    app.see("changed in another window")
    app.page.get_by_label("Clusters (K)", exact=True).fill("1")
    app.click("Fit the model")  # The edit and the click reach the server together.
    expect(app.page.locator("h1")).to_have_text("Results")
    fitted = Spec.from_dict(app.analysis.result("fit")["spec"])
    assert (fitted.formulas, fitted.k, fitted.exclude) == (TYPED[-1], 1, [7, 8, 9])


def test_the_pages_work_while_the_engine_compiles(browser, tmp_path):
    """The worker is frozen in mid-compile, so the cache would fill only if the server itself compiled."""
    table, cache = sucncw.example("ais"), tmp_path / "cache"
    results = {"fit": pack_fit(sucncw.fit(table, "Hg ~ LBM", 1))}
    with (
        Server(tmp_path / "server", env={"SUCNCW_CACHE": str(cache)}) as server,
        closing(Dashboard(browser, server)) as app,
    ):
        app.open("model", server.store.create(table, "ais", results=results).id)
        app.see("Compiling the engine")
        with workers_held(server):
            compiled = set(cache.rglob("*.nbc"))
            app.select("Responses", "Hg")
            app.select("Covariates", "Fe")
            app.see("Fe is skewed")
            for formulas in (TYPED[1], ["Hg ~ Ht"]):
                type_equations(app, formulas)
                app.page.wait_for_timeout(1200)
                assert_shown_and_stored(app, formulas)
            assert chosen(app).covariates == "random"  # The switch still follows the columns.
            app.go("Results")
            app.see("as soon as the engine is compiled")
            app.go("Model")
            app.click("Fit the model")
            app.see("waiting for a worker")
            assert set(cache.rglob("*.nbc")) == compiled
        app.assert_no_fault()
