"""Nothing becomes unreachable: the readings of one file, and the list of all analyses."""

import os
import time
from contextlib import closing

from playwright.sync_api import expect

import sucncw
from sucncw.files.reading.options import ReadOptions
from sucncw.jobs.rereading import read_upload
from sucncw.model.specification.spec import Spec
from tests.browser.analyses import workers_held
from tests.browser.harness import Dashboard, Server
from tests.jobs.test_rereading import aside, workbook

MODEL = Spec("score ~ dose", k=1, errors="normal", covariates="fixed", exclude=[20]).to_dict()


def test_on_a_shared_server_readings_return_and_the_same_patient_stays_aside(browser, tmp_path):
    (path := tmp_path / "trial.xlsx").write_bytes(workbook())
    with Server(tmp_path / "server", shared=True) as server, closing(Dashboard(browser, server)) as app:
        read_upload(server.store, "another visitor's.xlsx", path.read_bytes(), ReadOptions(sheet="Sites"))
        app.open("?view=analyses")
        app.see("Start with your own table")
        app.upload(path)
        app.see("30 rows, 3 columns")
        first = app.analysis
        first.set_choices(model=MODEL)

        app.go("Model")
        with workers_held(server):  # The page polls, and reports its widgets' old values, all the while.
            app.click("Fit the model")
            app.go("Data")
            for _ in range(2):
                app.select("Sheet", "Sites")
                app.see("This table lacks columns of your model")
                app.select("Sheet", "Data")
                app.see("This reading is as you left it")
        app.wait_for_jobs()
        assert (app.analysis.id, aside(app.analysis)) == (first.id, ["P120"])

        app.expand("Change how the file is read")
        app.fill("First line of data", 5)
        app.click("Read again")
        app.see("row 20 stays aside, now as row 17")
        cut = app.analysis
        app.go("Model")
        app.click("Fit the model")
        app.see("Set aside by hand: row 17.")
        assert aside(cut) == ["P120"]

        app.go("Data")
        app.select("Sheet", "Later")
        app.see("The choice of row 17 is cleared")
        assert aside(app.analysis) == []
        app.expand("Other readings (3)")
        app.see("27 rows, 'Data', from line 5, fitted")
        app.click("30 rows, 'Data', fitted")
        assert app.analysis.id == first.id

        app.click("Delete")
        app.click("Delete for good")
        app.see("Other readings (2)")
        app.select("Sheet", "Data")
        app.go("Results")
        app.see("Set aside by hand: row 17.")
        expect(app.page.get_by_text("another visitor")).to_have_count(0)

        app.click("Delete")
        app.click("Delete every reading for good")
        app.see("Start with your own table")
        assert [analysis.name for analysis in server.store.analyses()] == ["another visitor's.xlsx"]
        app.assert_no_fault()


def test_the_oldest_of_many_analyses_is_renamed_opened_and_deleted(app):
    store = app.server.store
    oldest = read_upload(store, "first of many.xlsx", workbook(), ReadOptions())
    oldest.set_choices(model=MODEL)
    os.utime(oldest.folder / "analysis.json", (time.time() - 86_400,) * 2)
    for number in range(13):
        latest = store.create(sucncw.example("toy"), f"a name too long for the sidebar to show whole, number {number}")
    app.open("")
    used = app.page.locator(f".st-key-recent-{latest.id}").get_by_text(
        time.strftime(" %H:%M", time.localtime(latest.last_used))
    )
    expect(used).to_be_in_viewport(ratio=1)

    app.click("All analyses")
    row = app.page.locator(f".st-key-analysis-{oldest.id}")
    expect(row).to_have_count(0)
    app.page.get_by_placeholder("Find by name").fill("OF MANY")
    app.page.keyboard.press("Enter")
    row.get_by_text("Rename").click()
    app.fill("Name", "*Pilot* of many")
    app.click("Use this name")
    expect(row).to_contain_text("*Pilot* of many")

    row.get_by_text("Open", exact=True).click()
    app.see("30 rows, 3 columns")
    app.go("Model")
    app.click("Fit the model")
    app.tab("Export")
    app.see("Put it beside first of many.xlsx")
    assert app.download("Save to a file").name == "Pilot-of-many.sucncw"

    app.expand("Recent analyses")
    app.click("All analyses")
    row.get_by_text("Delete", exact=True).click()
    app.click("Delete for good")
    expect(row).to_have_count(0)
    assert not oldest.folder.exists()
    assert oldest.id not in app.page.url
    app.go("Data")
    app.see("Start with your own table")
