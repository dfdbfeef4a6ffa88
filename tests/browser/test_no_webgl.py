from contextlib import closing

from playwright.sync_api import expect

import sucncw
from tests.browser.harness import Dashboard
from tests.browser.test_results import show
from tests.model.samples import EQUATIONS, clustered

NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
};
"""


def test_a_large_matrix_is_drawn_without_webgl_on_the_page_and_in_the_report(browser, server, tmp_path):
    fit = sucncw.fit(clustered(0, n=1100)[0], EQUATIONS, errors="normal", starts=5)
    sucncw.report(fit, tmp_path / "report.html")
    with closing(Dashboard(browser, server)) as app:
        app.page.add_init_script(NO_WEBGL)
        show(app, fit)
        expect(app.page.locator(".st-key-chart-results-matrix .scatterlayer .trace .point").nth(6599)).to_be_attached()
        app.assert_no_fault()
        app.page.goto((tmp_path / "report.html").as_uri())
        expect(app.page.locator("#scatterplot-matrix .scatterlayer .trace .point").nth(6599)).to_be_attached()
