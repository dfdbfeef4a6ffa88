"""Selecting rows in plots that draw only a sample of them."""

import numpy as np
import pandas as pd

import sucncw
from tests.browser.test_results import chart, drag, show


def test_a_box_over_a_sample_sets_all_its_rows_aside_and_spares_a_hidden_cluster(app):
    rng = np.random.default_rng(0)
    second = np.arange(6000) % 2
    # Whole numbers, so that no row lies within a pixel of the box's edge.
    table = pd.DataFrame({"dose": rng.integers(0, 10, 6000), "age": rng.integers(0, 10, 6000)})
    table["score"] = table["dose"] * (1 - 2 * second) + 30 * second + rng.normal(size=6000)
    fit = sucncw.fit(table, "score ~ dose + age", covariates="fixed", errors="normal", starts=2)
    show(app, fit, **{"results.section": "Regressions"})

    lines = chart(app, "lines")
    lines.locator(".legendtoggle").first.click()
    lines.locator(".legend .traces[style*='opacity: 0.5']").wait_for()
    low, high = lines.locator(".js-plotly-plot").evaluate("plot => plot._fullLayout.yaxis.range")
    drag(app, lines, (2.5, 5.5), (low + 0.2, high - 0.2))
    app.see(f"{(table['dose'].between(3, 5) & (fit.labels == 2)).sum():,} rows selected.")

    app.tab("Clusters")
    drag(app, chart(app, "matrix"), (0.5, 4.5), (2.5, 8.5))
    inside = np.flatnonzero(table["dose"].between(1, 4) & table["age"].between(3, 8)) + 1
    app.see(f"{inside.size:,} rows selected. The plot draws")
    app.click(f"Set these {inside.size:,} rows aside and refit")
    app.see("Against fit 1")
    assert app.analysis.result("fit")["spec"]["exclude"] == inside.tolist()
