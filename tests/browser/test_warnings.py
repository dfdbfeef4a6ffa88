import sucncw
from benchmarks.calibrating.tables import EQUATION, huddled
from sucncw.model.families import family_label
from sucncw.ui.navigation import STEPS
from tests.browser.test_results import show


def test_the_gravest_warnings_show_and_a_remedy_is_one_click(app):
    table = huddled(1)[0].assign(site="a")
    table.loc[::2, "site"], table.loc[5, "x2"] = "b", None
    show(app, sucncw.fit(table, EQUATION, x=["x1", "x2", "site"]))
    app.see("15 rows with extreme regressors decide the slope")
    app.see("1 more warning")
    app.click("Try trimming 7 % of the rows")
    app.see("Trimming set aside the 20 rows")


def test_messages_name_the_controls_and_no_page_asks_another_host(app):
    table = sucncw.example("toy").assign(x=lambda t: t["x"].mask(t.index == 3))
    show(app, sucncw.fit(table, "y ~ x"))
    app.see("Try keeping it (“Keep rows that lack some values”).")
    app.go("Model")
    app.click(family_label("t"))
    app.expand("Study design")
    app.tick("Keep rows that lack some values")
    app.see("“Errors are: Student t” cannot be combined with “Keep rows that lack some values”")
    for step in STEPS.values():
        app.go(step.title)
    assert app.outside_requests == []
