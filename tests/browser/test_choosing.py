"""A chosen model stays the same model while ranks change, and a result of another model is marked as such."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import sucncw
from sucncw.files.writing import encode
from sucncw.jobs.job import Job
from sucncw.jobs.results import save_partial
from sucncw.model.specification.spec import Spec
from sucncw.plots.search import CHOSEN_COLOUR
from tests.browser.analyses import workers_held
from tests.browser.test_compare import fit_in_results, stored
from tests.search.samples import EQUATIONS, GRID, QUICK, class_comparison, grid_search, two_clusters

MODEL = ["k", "errors", "cov_x", "cov_y"]


def marks(app, chart):
    return app.page.locator(f".st-key-chart-compare-search-{chart} :is(.bars .point path, .scatterlayer .point)")


def expect_chosen(app, row):
    """The field, the table and both plots agree on it."""
    expect(app.page.get_by_label("Model number", exact=True)).to_have_value(str(row + 1))
    app.settle()
    for chart in ("k", "structures"):
        outlined = app.page.locator(f".st-key-chart-compare-search-{chart} .js-plotly-plot").evaluate(
            "(plot, colour) => plot.data.flatMap(trace => (trace.hovertext || [])"
            ".filter((_, place) => trace.marker?.line?.color?.[place] === colour))",
            CHOSEN_COLOUR,
        )
        assert len(outlined) == 1 and f"Model {row + 1}<" in outlined[0]


def test_the_model_clicked_last_is_opened_though_a_job_polls_and_the_ranks_change(app):
    early = sucncw.search(two_clusters(), EQUATIONS, workers=1, **GRID | {"k": [1, 3]})
    before, after = early.table, grid_search().table
    analysis = stored(app.server, results={"search": early.to_dict()}, **{"compare.search.row": 3})
    app.open("compare", analysis.id)
    expect_chosen(app, 2)  # as an earlier release stored it

    tiles = before.query("k == 3 and errors == @before.errors[2] and status == 'ok'").index
    tile, point = tiles[4], before.query("k == 1 and errors == 'normal'").index[0]
    with workers_held(app.server):
        Job(analysis, "fit", "fit", {"spec": Spec(EQUATIONS).to_dict()}).save()
        app.reload()
        app.see("Cancel")
        marks(app, "structures").nth(4).click(force=True)
        expect_chosen(app, tile)
        marks(app, "k").first.click(force=True)
        expect_chosen(app, point)
        app.fill("Model number", tiles[0] + 1)
        expect_chosen(app, tiles[0])

        analysis.save_result("search", grid_search().to_dict())  # The browser still shows the earlier ranks.
        marks(app, "structures").nth(4).click(force=True)
        moved = after.index[(after[MODEL] == before.loc[tile, MODEL]).all(axis=1)][0]
        assert moved != tile
        expect_chosen(app, moved)
        app.reload()
        expect_chosen(app, moved)
        app.click("Set beside the best")
        expect(app.page.get_by_label("Number of B", exact=True)).to_have_value(str(moved + 1))
        app.click("Cancel")
    app.see("Rows in common")
    app.tab("Clusters and structures")
    app.click("Open in Results")
    fit = fit_in_results(app)
    assert [getattr(fit.spec, name) for name in MODEL] == list(before.loc[tile, MODEL])
    assert fit.bic == after["bic"][moved]


def test_separate_mixtures_that_win_are_compared_and_opened_and_the_equations_stay(app):
    rng = np.random.default_rng(0)
    x, sides, errors = rng.normal(size=200), rng.choice([-1, 1], (2, 200)), rng.normal(0, 0.3, (2, 200))
    table = pd.DataFrame({"x": x, "a": sides[0] * (2 + x) + errors[0], "b": sides[1] * (2 - x) + errors[1]})
    model = {"equations": {"a": ["x"], "b": ["x"]}, "starts": 10}
    found = sucncw.compare_classes(table, model["equations"], 2, cov_x="VVV", cov_y="VVV", errors="normal", **QUICK)
    assert found.table["mixtures"][0] == "separate"
    choices = {"model": model, "compare.tab": "Model classes"}
    app.open(
        "compare", app.server.store.create(table, "apart", choices=choices, results={"classes": found.to_dict()}).id
    )
    app.fill("Class number", 3)
    app.click("Set beside the best")
    app.see("Rows in common")
    app.see(f"{found.table['delta'][2]:,.1f}")
    expect(app.page.get_by_test_id("stAlert")).to_have_count(0)
    app.click("b")
    app.click("Open A in Results")
    expect(app.page.locator("h1").first).to_have_text("Results")
    app.see("only one of its responses")
    assert app.analysis.result("fit")["spec"]["equations"] == {"b": ["x"]}
    assert app.analysis.choices()["model"] == model


def test_results_of_another_model_are_marked_and_a_grid_without_room_is_refused(app):
    grid = sucncw.monitor(two_clusters(), EQUATIONS, trim=[0, 0.05], k=2, c_x=4, c_y=4, **QUICK)
    results = {"search": grid_search().to_dict(), "classes": class_comparison().to_dict(), "monitor": grid.to_dict()}
    analysis = stored(app.server, results=results, **{"compare.tab": "Model classes"})
    app.open("compare", analysis.id)
    app.see("The best model of each class")
    expect(app.main).not_to_contain_text("earlier model")

    model = analysis.choices()["model"]
    analysis.set_choices(model=model | {"equations": {"y1": ["x2"], "y2": ["x1", "x3"]}})
    app.reload()
    app.see("This search is of an earlier model, which differs in its equations.")
    analysis.set_choices(model=model | {"common": ["x2"]})
    app.tab("Clusters and structures")
    app.see("This search is of an earlier model, which differs in its common coefficients.")
    app.go("Monitor")
    app.see("This grid is of an earlier model, which differs in its common coefficients.")

    unfitted = grid.to_dict() | {"cells": [], "complete": False}
    save_partial(analysis, "monitor", encode(unfitted), is_first=True)
    app.reload()
    app.see("This is the earlier grid.")
    app.expand("Set up another grid")
    app.fill("Most clusters", 29)
    app.see("will be fragile, or have no fit")
    app.fill("Fewest clusters", 29)
    app.see("Too few rows for K = 29")
    expect(app.page.get_by_role("button", name="Start monitoring")).to_be_disabled()
    app.click("Open solution 1")
    assert fit_in_results(app).bic == grid.fit().bic
    app.go("Monitor")
    app.see("Step 1")
    expect(app.main).not_to_contain_text("of an earlier model")
