import sucncw
from benchmarks.calibrating.tables import EQUATION, huddled
from tests.browser.test_results import show


def test_the_gravest_warnings_show_and_a_remedy_is_one_click(app):
    table = huddled(1)[0].assign(site="a")
    table.loc[::2, "site"], table.loc[5, "x2"] = "b", None
    show(app, sucncw.fit(table, EQUATION, x=["x1", "x2", "site"]))
    app.see("15 rows with extreme regressors decide the slope")
    app.see("1 more warning")
    app.click("Try trimming 7 % of the rows")
    app.see("Trimming set aside the 20 rows")
