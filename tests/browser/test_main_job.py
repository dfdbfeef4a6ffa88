"""The whole job in a browser, and the addresses that lead into it."""

import sys

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import sucncw
from tests.browser.analyses import stored_example, workers_held
from tests.browser.harness import Dashboard, Server

PLOT = ".js-plotly-plot .main-svg"
RECORD_MESSAGES = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
    const copy = message.slice();
    window.repeatLast = () => send.call(this, copy);
    send.call(this, message);
};"""


def test_from_upload_to_download_with_a_reload_during_the_fit(app, tmp_path):
    table = sucncw.example("ais")[["Hg", "LBM", "Bfat"]]
    table.loc[4, "LBM"] = np.nan
    table.to_csv(tmp_path / "athletes.csv", index=False)

    app.open("")
    app.upload(tmp_path / "athletes.csv")
    app.click("Choose a model")
    app.select("Responses", "Hg")
    app.select("Covariates", "LBM", "Bfat")
    app.see("Left out for a missing value: 1 row")
    with workers_held(app.server):
        app.click("Fit the model")
        app.go("Results")
        app.reload()
        expect(app.page.get_by_role("button", name="Cancel")).to_be_visible()
        app.see("as soon as the fit is done")
    expect(app.page.locator(PLOT).first).to_be_visible()

    saved = pd.read_csv(app.download("Download with clusters"))
    fit = sucncw.fit(table, "Hg ~ LBM + Bfat")
    pd.testing.assert_frame_equal(saved[table.columns], table)
    assert saved["cluster"].fillna(-1).tolist() == fit.labels.fillna(-1).tolist()
    assert saved["category"].dropna().tolist() == fit.categories.dropna().tolist()
    assert saved["cluster"].isna().to_numpy().nonzero()[0].tolist() == [4]


def test_an_examples_result_is_two_clicks_away_and_a_late_poll_does_not_blank_it(app):
    app.page.add_init_script(RECORD_MESSAGES)
    app.open("")
    app.click("Open tuna")
    with workers_held(app.server):
        app.click("Fit the ready model")
        app.page.evaluate("window.repeatLast = null")
        app.page.wait_for_function("Boolean(window.repeatPoll = window.repeatLast)")
    expect(app.page.locator("h1")).to_have_text("Results")
    expect(app.page.locator(PLOT).first).to_be_visible()
    assert app.analysis.result("fit")["spec"]["covariates"] == "fixed"

    app.page.evaluate("window.repeatPoll()")
    app.settle()
    expect(app.page.locator("h1")).to_have_text("Results")
    expect(app.page.locator(PLOT).first).to_be_visible()


def test_every_page_opens_from_its_address_on_a_fresh_streamlit_server(browser, tmp_path):
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true", "--server.port={port}"]
    with Server(tmp_path, command=command) as server:
        assert len(server.workers()) == 1  # before any visitor
        app = Dashboard(browser, server)
        analysis = stored_example(server, fitted=True)
        titles = ["Data", "Model", "Results", "History", "Compare", "Monitor", "Learn"]
        for title in [*titles[2:], *titles[:2]]:
            app.open("" if title == "Data" else title.lower(), analysis.id)
            expect(app.page.locator("h1")).to_have_text(title)
            links = app.page.locator(".st-key-steps a")
            expect(links).to_contain_text(titles)
            assert all(link.get_attribute("href").endswith(f"?a={analysis.id}") for link in links.all())
        app.assert_no_fault()
        app.close()
