"""The Learn page: each demo answers its controls, and simulation leads into the main workflow."""

import re
from contextlib import closing

import pandas as pd
import pytest
from playwright.sync_api import expect

from sucncw.ui.learn.page import VIEWS
from tests.browser.analyses import stored_example, workers_held
from tests.browser.harness import Dashboard, Server


@pytest.fixture(scope="module")
def learner(common_tab):
    yield common_tab
    common_tab.leave()


@pytest.fixture
def demos(learner):
    """One visit for all the demos, each of which has its own controls."""
    if not learner.page.url.endswith("/learn"):
        learner.open("learn")
    yield learner
    learner.assert_no_fault()


def open_view(app, view):
    app.click(view)
    see_points(app)


def see_points(app):
    expect(app.page.locator(".js-plotly-plot .scatterlayer .point").first).to_be_attached()


def slide(app, label, key):
    app.page.get_by_role("slider", name=label).press(key)
    app.settle()


def test_the_stray_point_follows_clicks_and_sliders(app):
    app.open("learn")
    for verdict in ("Typical, weight 100 %", "Bad leverage, weight 0.", "Trimmed, weight 0 %"):
        app.see(verdict)
    # The middle panel spans x from -1.2 to 25.2 and y from -1.5 to 31.5: click at x = 9, y = 1.
    panel = app.page.locator(".js-plotly-plot .x2y2 .nsewdrag")
    box = panel.bounding_box()
    app.page.mouse.move(box["x"] + box["width"] * 10.2 / 26.4, box["y"] + box["height"] * 30.5 / 33, steps=3)
    app.page.wait_for_timeout(200)
    app.page.mouse.down()
    app.page.mouse.up()
    app.see("Outlier, weight")
    expect(app.page.get_by_role("slider", name="The point's x")).to_have_value("9")
    slide(app, "The point's x", "End")
    app.see("Bad leverage, weight")


def test_the_kinds_of_row_follow_the_inflation(demos):
    open_view(demos, "Kinds of row")
    for text in ("Good leverage", "How much a row counts", "beyond 2.4 standard deviations"):
        demos.see(text)
    slide(demos, "Inflation", "End")
    demos.see("only 1/100 as much")


def test_the_algorithm_plays_and_a_poor_start_ends_badly(demos):
    open_view(demos, "The algorithm")
    demos.see("This start finds the best clusters")
    demos.click("Poor")
    demos.see("This start ends in a poor maximum")
    demos.see("Iteration 0: log-likelihood")
    outline = demos.page.locator(".js-plotly-plot .xy .js-fill").first
    before = outline.get_attribute("d")
    demos.page.locator(".updatemenu-button", has_text="Play").click()
    demos.see(re.compile(r"Iteration ([3-9]|\d\d): log-likelihood"))
    assert outline.get_attribute("d") != before


def test_the_structures_follow_the_true_one(demos):
    open_view(demos, "Structures")
    expect(demos.page.locator(".js-plotly-plot .annotation")).to_have_count(14)
    demos.see("BIC chooses VVV")
    demos.select("True structure", "EEI")
    demos.see("BIC chooses EEI")


def test_the_spurious_cluster_returns_under_a_loose_bound(demos):
    open_view(demos, "A spurious cluster")
    demos.see("The two real groups")
    slide(demos, "Bound on the ratio of variances", "End")
    expect(demos.page.get_by_text("A spurious cluster of 7 rows")).to_have_count(2)


def test_fixed_and_random_covariates_change_places(demos):
    open_view(demos, "Fixed or random")
    cards = demos.page.get_by_text(re.compile("(Finds|Misses) the groups"))
    expect(cards).to_have_text(["Misses the groups", "Finds the groups"])
    demos.click("x was set by design")
    expect(cards).to_have_text(["Finds the groups", "Misses the groups"])


def test_own_regressors_are_biased_when_they_omit_an_effect(demos):
    open_view(demos, "Own or shared")
    demos.see(re.compile(r"Own regressors: RMSE 0\.1\d, bias .?0\.0"))
    demos.click("x2 does affect y1")
    demos.see(re.compile(r"Own regressors: RMSE 0\.\d\d, bias 0\.[67]"))


def test_one_click_sends_a_sample_to_the_main_workflow(app):
    app.open("learn")
    open_view(app, "Simulate")
    app.select("Draw from", "Scenario B")
    app.fill("Rows", 150)
    downloaded = pd.read_csv(app.download("Download with the truth"))
    app.click("Analyse this sample")
    expect(app.page.locator("h1").first).to_have_text("Model")
    assert downloaded.shape == (150, 6)
    pd.testing.assert_frame_equal(app.analysis.table, downloaded)
    assert app.analysis.choices()["group"] == "true_cluster"
    app.click("Fit the model")
    app.see("The 150 rows fall into 2 clusters")


def test_a_study_of_the_users_fit_runs_in_the_worker_and_is_kept(app):
    app.open("learn", stored_example(app.server, "tone", fitted=True).id)
    open_view(app, "Study")
    app.select("Draw from", "Your fitted model")
    slide(app, "Samples", "Home")
    app.click("Run the study")
    app.see("Results of 5 samples")
    app.wait_for_jobs()
    app.reload()
    for text in ("Your fitted model: 150 rows", "K chosen by BIC", "False alarms", "RMSE"):
        app.see(text)
    summary = pd.read_csv(app.download("Download the summary")).set_index("model")
    assert summary["fitted"].to_dict() == {"MCG": 5, "MRM": 5}


def test_every_view_has_a_plot_while_the_engine_compiles(browser, tmp_path):
    env = {"SUCNCW_CACHE": str(tmp_path / "empty")}
    with Server(tmp_path / "server", env=env) as server, closing(Dashboard(browser, server)) as app:
        with workers_held(server):  # so that the engine is still not compiled at the last view
            app.open("learn")
            app.see("These are the rows alone")
            for view in VIEWS:
                open_view(app, view)
        app.assert_no_fault()


def test_conclusions_and_the_play_button_show_in_a_low_window(demos):
    size = demos.page.viewport_size
    demos.page.set_viewport_size({"width": 1280, "height": 720})
    try:
        for view in list(VIEWS)[:-2]:
            open_view(demos, view)
            expect(demos.page.locator(".st-key-conclusions")).to_be_in_viewport(ratio=1)
            if view == "The algorithm":
                expect(demos.page.locator(".updatemenu-button", has_text="Play")).to_be_in_viewport(ratio=1)
    finally:
        demos.page.set_viewport_size(size)
