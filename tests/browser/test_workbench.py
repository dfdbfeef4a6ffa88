"""Exploring: several fits, rows set aside, names for the clusters, and going back after a restart."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import sucncw
from sucncw.jobs import history
from sucncw.model.specification.spec import Spec
from sucncw.model.storage.saved_fit import unpack_fit
from tests.browser.test_results import chart, drag, show


def sales():
    rng = np.random.default_rng(3)
    price, keen = rng.normal(10, 2, 150), np.arange(150) < 90
    table = pd.DataFrame({"price": price, "sales": np.where(keen, 90 - 4 * price, 25 - price) + rng.normal(size=150)})
    table.loc[11, "sales"] = 99_999
    return table.assign(region=rng.choice(["east", "north", "west"], 150))


def refit(app):
    app.click("Fit the model")
    expect(app.page.locator("h1")).to_have_text("Results")
    app.wait_for_jobs()


def name_clusters(app, *names):
    app.click("Name the clusters")
    for cluster, name in enumerate(names, 1):
        app.page.get_by_label(f"Cluster {cluster}").fill(name)
    app.click("Use these names")


def test_three_fits_a_row_set_aside_and_names_outlive_a_restart(own_app):
    app, model = own_app, Spec({"sales": ["price"]}, covariates="fixed", starts=10).to_dict()
    app.open("model", app.server.store.create(sales(), "sales", choices={"model": model}).id)
    refit(app)
    name_clusters(app, "Keen <i>", "Loyal *x*")
    expect(chart(app, "matrix").locator(".legend")).to_contain_text("Keen <i>")
    expect(app.page.locator(".sucncw-table").first).to_contain_text("Loyal *x*")

    keen = (
        unpack_fit(sales(), app.analysis.result("fit")).labels == 1
    ).sum()  # Either cluster may take so absurd a row.
    assert keen in (89, 90)

    app.click("Set row 12 aside and refit")
    app.see("Set aside by hand: row 12.")
    app.see("Of the 149 rows in both, none changed cluster.")
    app.see("89 (Keen <i>, 60 %)")
    app.go("Model")
    app.fill("Clusters (K)", 1)
    refit(app)
    app.see("Fit 3.")

    app.server.restart()
    app.open("history", app.analysis.id)
    first, second, third = (app.page.locator(f".st-key-kept-{number}") for number in (1, 2, 3))
    expect(first).to_contain_text("comparable with no other fit")
    expect(second).to_contain_text("lower than fit 3")
    expect(second).to_contain_text("different regressions")
    expect(third).to_contain_text("behind fit 2")
    first.get_by_role("button", name="Compare").click()
    app.see("These figures cannot rank the two fits, because they use different rows.")
    app.see("Interval, B")
    app.click("Open A")
    app.see("Fit 1.")
    app.tab("Export")
    report = app.download("Download the report").read_text(encoding="utf-8")
    assert "the 150 rows" in report.lower()
    assert f"{keen} (Keen &lt;i&gt;, {keen / 1.5:.0f} %)" in report
    assert "Set aside by hand" not in report
    assert app.analysis.choices()["model"] == model


def test_a_selection_and_a_filter_can_be_undone_and_fits_named_and_deleted(app):
    table = sales().drop(index=11).reset_index(drop=True)
    show(app, sucncw.fit(table, "sales ~ price", covariates="fixed", errors="normal", starts=10))
    plot = chart(app, "matrix")
    along, up = plot.locator(".js-plotly-plot").evaluate(
        "plot => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"
    )
    drag(app, plot, (along[0] + 0.01, 7), (up[0] + 0.1, up[1] - 0.1))
    cheap = (np.flatnonzero(table["price"] < 7) + 1).tolist()
    app.click(f"Set these {len(cheap)} rows aside and refit")
    app.see("Against fit 1")
    assert app.analysis.result("fit")["spec"]["exclude"] == cheap
    app.click("Undo")
    app.see("Fit 1.")
    expect(app.page.get_by_text("rows selected")).to_have_count(0)

    app.go("Model")
    app.expand("Rows: filter them")
    app.select("Filter by", "region", "price")
    app.select("Keep these levels of region", "east", "west")
    app.fill("price to", 12.5)
    app.fill("Rows set aside", "1-3, 500")
    app.see("'500' is not a row")
    app.fill("Rows set aside", "1-3")
    kept = table["region"].ne("north") & table["price"].le(12.5)
    app.see(f"{kept[3:].sum()} of 149 rows are chosen.")
    refit(app)
    app.see(
        f"The filter keeps {kept.sum()} of 149 rows: those where region is east or west, and price is at most 12.5."
    )

    app.go("History")
    app.click("More")
    app.fill("Name", "No *north*")
    app.see("Fit 3: No *north*")
    app.click("Delete fit 3 for good")
    expect(app.page.locator(".st-key-kept-2")).to_contain_text("in Results")
    assert [entry.number for entry in history.read(app.analysis).entries] == [1, 2]
