"""Saving, reopening and the downloads, as a user meets them."""

import runpy
from contextlib import closing
from pathlib import Path

import openpyxl
import pandas as pd
from playwright.sync_api import expect

import sucncw
from sucncw.model.storage.saved_fit import fit_file, pack_fit
from tests.odd_tables import BREAKOUT, FORMULA, MARKUP, QUOTES, TEX, hostile_fit, hostile_table, odd_fit
from tests.processes import PATIENCE

SAVED = Path(__file__).parents[1] / "saved" / "version1" / "analysis.sucncw"


def open_offline(context, path):
    """The report's page, and a list that gathers its errors and its requests for anything else."""
    page, faults = context.new_page(), []
    page.set_default_timeout(PATIENCE * 1000)
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "blob:")) or faults.append(request.url))
    page.goto(path.as_uri())
    expect(page.locator("#convergence .js-line").first).to_be_attached()
    return page, faults


def test_fit_intervals_save_restart_reopen_predict_report(own_app, tmp_path):
    app = own_app
    app.open("")
    app.click("Open tones")
    app.click("Fit the ready model")
    app.tab("Regressions")
    app.click("Intervals and tests")
    app.click("Bootstrap")
    app.click("Run the bootstrap")
    app.see("bootstrap replicates with seed")
    app.wait_for_jobs()
    saved, first = app.download("Save to a file"), app.analysis
    bootstrap = first.result("inference-bootstrap")

    app.server.stop()
    first.delete()
    app.server.start()
    app.open("")
    app.upload(saved)
    app.see("bootstrap replicates with seed")
    assert app.analysis.id != first.id

    fit = sucncw.load(saved)
    (response,), (regressor,) = fit.equations, fit.spec.regressors
    new = pd.DataFrame({regressor: [1.5, 2.0, 2.9]})
    new.to_csv(tmp_path / "new.csv", index=False)
    app.tab("Predict")
    app.upload(tmp_path / "new.csv")
    predicted = pd.read_csv(app.download("Download the predictions"))[f"predicted_{response}"]
    assert predicted.round(9).tolist() == fit.predict(new)[response].round(9).tolist()

    app.tab("Export")
    with closing(app.page.context.browser.new_context(offline=True)) as context:
        page, faults = open_offline(context, app.download("Download the report"))
        assert page.locator(".js-plotly-plot").count() == 8
        assert page.locator("#best-rival .point").count() >= 150
        assert page.locator("#scatterplot-matrix .scatterlayer .point").count() >= 150
        errors = page.locator("#table-coefficients td:nth-child(5)").all_inner_texts()
        assert errors == [f"{error:#.3g}" for row in bootstrap["found"]["std_errors"] for error in row]
        assert faults == []


def test_names_stay_text_on_the_page_and_in_each_download(app, tmp_path, monkeypatch):
    hostile_table().to_csv(path := tmp_path / "a_b & 5% it's.csv", index=False)
    app.open("")
    app.upload(path)
    app.see("90 rows, 6 columns")
    analysis = app.analysis
    fit = sucncw.fit(analysis.table, **hostile_fit().spec.to_dict())
    analysis.save_result("fit", pack_fit(fit))
    analysis.set_choices(model=fit.spec.to_dict(), label=BREAKOUT, group="+group")

    app.open("results", analysis.id)
    app.see("<u>g</u>")
    app.tab("Regressions")
    for name in (FORMULA, MARKUP, TEX):
        expect(app.main.get_by_role("cell", name=name, exact=True).first).to_be_visible()
        expect(app.main.locator(".js-plotly-plot .infolayer").get_by_text(name, exact=True).first).to_be_attached()
    app.tab("Export")
    app.see(f"Put it beside {path.name}")
    assert app.page.evaluate("window.ran") is None

    assert set(pd.read_csv(app.download("CSV"))["response"]) == {f"'{FORMULA}", TEX}
    assert r"a\_b \& 5\%" in app.download("LaTeX").read_text(encoding="utf-8")
    cell = openpyxl.load_workbook(app.download("Excel workbook"))["coefficients"]["B2"]
    assert (cell.value, cell.data_type) == (FORMULA, "s")
    assert sucncw.load(app.download("Save the fit alone")).summary() == fit.summary()
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(app.download("Download the script"))["fit"].summary() == fit.summary()

    with closing(app.page.context.browser.new_context(offline=True)) as context:
        page, faults = open_offline(context, app.download("Download the report"))
        drawn = page.locator("#regression-lines text").all_text_contents()
        assert {FORMULA, MARKUP, TEX, QUOTES} <= set(drawn)
        page.locator("#outlier-map .scatterlayer .point").last.hover(force=True)
        expect(page.locator("#outlier-map .hovertext")).to_contain_text("</script><img")
        for kind, start in (("SVG", b"<svg"), ("PNG", b"\x89PNG")):
            with page.expect_download() as download:
                page.locator("[data-plot=regression-lines]", has_text=kind).click()
            assert download.value.path().read_bytes().startswith(start)
        assert (page.evaluate("window.ran"), faults) == (None, [])


def test_opening_damaged_files_a_library_fit_and_a_version_1_analysis(app, tmp_path):
    (cut := tmp_path / "cut.sucncw").write_bytes(SAVED.read_bytes()[:2000])
    app.open("")
    app.upload(cut)
    app.see("The file is damaged or cut short")

    (renamed := tmp_path / "fit.zip").write_bytes(fit_file(odd_fit()))
    app.upload(renamed)
    app.see("The 89 rows fall into 2 clusters")
    app.go("Model")
    app.go("Results")
    expect(app.page.get_by_text("no longer match")).to_have_count(0)

    app.go("Data")
    app.click("Load another table")
    app.upload(SAVED)
    app.see("The 100 rows fall into 2 clusters")
    app.tab("Export")
    app.see("90 % intervals. Standard errors from 40 bootstrap replicates")
    for title in ("Compare", "Monitor"):
        app.go(title)
        expect(app.main.locator(".js-plotly-plot").first).to_be_visible()
