import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import sucncw
from sucncw.jobs.kinds.fit import pack_fit
from sucncw.ui.results.sections import SECTIONS
from tests.result_fits import ABSURD_ROW, MISSING_ROW, ODD_LABEL, ODD_REGRESSOR, ODD_RESPONSE, two_lines, untidy


def show(app, fit, **choices):
    choices = {"model": fit.spec.to_dict(), **choices}
    table = fit.data.reset_index(drop=True)
    analysis = app.server.store.create(table, "study.csv", choices=choices, results={"fit": pack_fit(fit)})
    app.open("results", analysis.id)


def chart(app, key):
    found = app.page.locator(f".st-key-chart-results-{key}")
    expect(found.locator(".legend")).to_be_visible()
    return found


def drag(app, plot, x_range, y_range):
    """Drag a box, given in the data's units, over the first panel."""
    area = plot.locator(".nsewdrag[data-subplot=xy]")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    (left, right), (low, high) = plot.locator(".js-plotly-plot").evaluate(
        "plot => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"
    )
    for x, y, press in zip(x_range, y_range, (app.page.mouse.down, app.page.mouse.up), strict=True):
        across, up = (x - left) / (right - left), (y - low) / (high - low)
        app.page.mouse.move(box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"], steps=3)
        press()


def test_an_untidy_fit_shows_in_every_view_with_its_text_intact(app):
    fit = untidy()
    show(app, fit, label="label", group=ODD_REGRESSOR)
    app.see("The 197 kept rows fall into 2 clusters")
    app.see("1 row with a missing value was left out")
    app.see(f"Against {ODD_REGRESSOR}, the ARI is")
    matrix = chart(app, "matrix")
    expect(matrix.get_by_text(ODD_RESPONSE).first).to_be_visible()
    expect(matrix.get_by_text("Zoomed to the kept rows")).to_be_visible()
    app.click("All rows")
    expect(matrix.get_by_text("Zoomed to the kept rows")).to_have_count(0)

    download = app.download("Download with clusters")
    table = pd.read_csv(download)
    assert download.name == "study-clusters.csv"
    assert set(table["label"]) == {f"'{ODD_LABEL}"}
    assert table["cluster"].fillna(-1).tolist() == fit.labels.fillna(-1).tolist()
    assert table["category"].isna().tolist() == [row == MISSING_ROW for row in range(202)]
    assert table["category"][ABSURD_ROW] == "trimmed"

    shown = {
        "Profiles": "Down the table the clusters form",
        "Parameters": "Typical share, Y",
        "Regressions": f"{ODD_REGRESSOR}[Field]",
        "Atypical rows": "atypical or trimmed rows, the least likely first",
        "Normality": "At the Bonferroni level of 0.05 / 2 = 0.025",
        "Explained variation": "R-squared by cluster",
        "Assignment": "Mean probability",
        "Convergence": "Converged after",
    }
    for section, views in SECTIONS.items():
        app.tab(section)
        for place, view in enumerate(views):
            if place:
                app.click(view)
            if text := shown.pop(view, None) or shown.pop(section, None):
                app.see(text)
            expect(app.page.get_by_test_id("stAlertContentError")).to_have_count(0)
    assert not shown


def test_hover_select_recolour_and_save_a_plot(app):
    fit = two_lines()
    show(app, fit, label="kind")
    matrix = chart(app, "matrix")
    matrix.locator(".scatterlayer .point").last.hover(force=True)
    expect(matrix.locator(".hovertext")).to_contain_text(re.compile(r"\w \(row (97|98|99|100)\)Trimmed"))

    (left, right), (low, high) = (fit.data[name].quantile([0.25, 0.75]) for name in "xy")
    inside = fit.data["x"].between(left, right) & fit.data["y"].between(low, high)
    drag(app, matrix, (left, right), (low, high))
    count = int(app.see(re.compile(r"\d+ rows selected")).inner_text().split()[0])
    assert count == pytest.approx(inside.sum(), abs=2)  # a row on the edge may fall either way
    expect(app.page.get_by_test_id("stDataFrame").locator("table")).to_have_attribute("aria-rowcount", str(count + 1))

    app.click("Category")
    expect(matrix.locator(".legendtext")).to_have_text(["Typical", "Trimmed"])
    svg, png = app.download("SVG"), app.download("PNG")
    assert (svg.name, png.name) == ("scatterplot-matrix.svg", "scatterplot-matrix.png")
    assert svg.read_text(encoding="utf-8").count("plotly-customdata") == 100
    assert png.read_bytes().startswith(b"\x89PNG")


def test_rows_can_be_selected_in_a_webgl_matrix(app):
    names = ["LBM", "Ht", "BMI", "SSF", "Bfat", "Fe", "WCC", "RCC", "Hg"]
    fit = sucncw.fit(sucncw.example("ais"), {"Hg": names[:-1]}, k=1, errors="normal")
    show(app, fit, **{"results.columns": names})
    drag(app, chart(app, "matrix"), (93, 108), (160, 212))
    assert app.see("rows selected").inner_text().startswith(f"{(fit.data['LBM'] > 93).sum()} rows")


def test_a_stale_result_says_so_and_offers_both_ways_out(app):
    fit = two_lines()
    changed = fit.spec.replace(k=1).to_dict()
    show(app, fit, model=changed)
    notice = app.see("These results no longer match the chosen model")
    app.click("Go back to this model")
    expect(notice).to_have_count(0)
    assert app.analysis.choices()["model"]["k"] == 2

    app.analysis.set_choices(model=changed)
    app.reload()
    app.click("Fit the chosen model")
    app.see("The 96 kept rows form 1 cluster")
    expect(notice).to_have_count(0)
