"""The Data page in a real browser."""

import zipfile

import pandas as pd
import pyreadstat
from playwright.sync_api import expect

from sucncw.jobs.saved import analysis_file, read_analysis

UNTIDY = """Sales 2024
id;**town**;price;sold
007;Köln;1,50 €;1.234
008;Zürich;2,75 €;980
009;Köln;pending;2.400
010;Zürich;3,10 €;770
Source: our shops
"""


def test_an_untidy_file_is_explained_mended_and_explored(app, tmp_path):
    (path := tmp_path / "sales.csv").write_text(UNTIDY, encoding="utf-16")
    app.open("")
    app.upload(path)
    app.see("Read as UTF-16 text, separated by semicolons, decimal comma, names in line 2.")
    app.see("'pending' in line 5")
    app.see("could mean 1234 or 1.234")
    app.click("Treat it as missing")
    app.see("1 row has a missing value")
    expected = {
        "id": ["007", "008", "009", "010"],
        "**town**": ["Köln", "Zürich"] * 2,
        "price": [1.5, 2.75, None, 3.1],
        "sold": [1234, 980, 2400, 770],
    }
    pd.testing.assert_frame_equal(app.analysis.table, pd.DataFrame(expected))

    app.select("Add the log of", "sold")
    app.select("Known groups", "**town**")
    app.expand("Change how the file is read")
    app.fill("Last line of data", 5)
    app.click("Read again")
    app.see("3 rows, 4 columns")
    app.reload()
    choices = app.analysis.choices()
    assert (choices["logs"], choices["group"], choices["label"]) == (["sold"], "**town**", "id")

    app.tab("Correlations")
    app.see("p = ")
    app.tab("Scatterplots")
    expect(app.page.locator(".legend").first).to_contain_text("Zürich")
    expect(app.page.locator(".js-plotly-plot").first).to_contain_text("log(sold)")


def test_a_refused_file_can_be_overridden_and_another_table_pasted(app, tmp_path):
    (path := tmp_path / "ragged.csv").write_text("a,b\n1,2\n3,4\n5,6,7\n")
    app.open("")
    app.upload(path)
    app.see("Line 4 ('5 6 7') has 3 cells")
    app.expand("Tell sucncw how to read it")
    app.fill("Last line of data", 3)
    app.click("Read again")
    app.see("2 rows, 2 columns")

    app.click("Load another table")
    app.tab("Paste from a spreadsheet")
    app.page.locator("textarea").fill("weight\n70,5\n81\n64,25\n")
    app.click("Read the table")
    app.see("3 rows, 1 column")
    assert list(app.analysis.table["weight"]) == [70.5, 81, 64.25]
    app.tab("Correlations")
    app.see("needs two number columns")


def test_another_sheet_can_be_chosen(app, tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"a": [1, 2], "b": [3, 5]}).to_excel(book, sheet_name="Spring", index=False)
        pd.DataFrame({"c": [1, 2, 4], "d": [3, 5, 6]}).to_excel(book, sheet_name="Autumn", index=False)
    app.open("")
    app.upload(path)
    app.select("Sheet", "Autumn")
    app.see("3 rows, 2 columns")
    assert list(app.analysis.table) == ["c", "d"]


def test_an_examples_result_is_two_clicks_away(app):
    app.open("")
    app.click("Open tones")
    app.see("Cohen (1980)")
    app.click("Fit the ready model")
    expect(app.page.locator("h1").first).to_have_text("Results")
    assert app.analysis.result("fit")["spec"]["equations"] == {"tuned": ["stretchratio"]}


def test_a_zip_offers_its_members_and_labels_show_as_help(app, tmp_path):
    table = pd.DataFrame({"q1": [31.0, 999, 45, 999, 52, 38], "q2": [1.0, 2, 3, 1, 2, 3], "q3": [2.5, 1, 7, 3, 9, 4]})
    levels = {"q2": {1: "None", 2: "Mild", 3: "Bad"}}
    labels = ["Age in *years*", "Pain", None]
    pyreadstat.write_sav(table, tmp_path / "a.sav", column_labels=labels, variable_value_labels=levels)
    with zipfile.ZipFile(path := tmp_path / "survey.zip", "w") as archive:
        archive.writestr("codes.csv", "a,b\n" + "1,2\n" * 999)
        archive.write(tmp_path / "a.sav", "answers.sav")
    app.open("")
    app.upload(path)
    app.select("Table to read", "answers.sav")
    app.click("Treat 999 as missing")
    app.see("2 rows have a missing value")
    assert list(app.analysis.table["q2"].cat.categories) == ["None", "Mild", "Bad"]
    reopened = read_analysis(analysis_file(app.analysis))
    assert reopened.choices["data.labels"] == {"q1": "Age in *years*", "q2": "Pain"}
    pd.testing.assert_frame_equal(reopened.table, app.analysis.table)
    app.tab("Columns")
    expect(app.page.locator(".sucncw-table")).to_contain_text("Age in *years*")


def test_a_doubtful_total_in_the_middle_is_left_out_by_one_click(app, tmp_path):
    rows = [
        "Chad,18.3,12.75",
        "Fiji,0.9,5.49",
        "Peru,34.4,267.6",
        "World,104.6,792.19",
        "Togo,9.1,9.17",
        "Iraq,41.9,497.18",
    ]
    (path := tmp_path / "countries.csv").write_text("\n".join(["country,people,gdp", *rows]))
    app.open("")
    app.upload(path)
    app.see("Kept line 5 ('World'), which may hold the sum")
    app.click("Leave it out")
    app.see("5 rows, 3 columns")

    app.expand("Change how the file is read")
    field = app.page.get_by_role("combobox", name="Leave out lines")
    field.click()  # Unlike typing, this waits until the expander has opened and the field stands still.
    field.fill("2")
    app.page.get_by_role("option", name="Add: 2").click()
    app.page.keyboard.press("Escape")
    app.click("Read again")
    app.see("Left out lines 2 and 5, as you chose")
    assert list(app.analysis.table["country"]) == ["Fiji", "Peru", "Togo", "Iraq"]
    app.click("Undo my changes")
    app.see("6 rows, 3 columns")
