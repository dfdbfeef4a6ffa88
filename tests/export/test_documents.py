"""The workbook, the LaTeX and the report hold the fit's figures, and users' text stays text in them."""

import io
import json
import re
import shutil
import subprocess
import zipfile
from functools import cache
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sucncw
from sucncw.export import workbook
from sucncw.export.citations import papers_for
from sucncw.export.findings import Findings, Table
from sucncw.export.latex import to_latex
from sucncw.export.report import to_html
from sucncw.export.workbook import to_excel
from sucncw.plots.view import View
from tests.odd_tables import BREAKOUT, FORMULA, LEVELS, MARKUP, QUOTES, TEX, hostile_fit, hostile_table, odd_fit
from tests.shared_data import shared_path


@cache
def findings():
    fit = hostile_fit()
    return Findings(fit, sucncw.uncertainty(fit), 0.9, View(label=BREAKOUT), "+group", f"={MARKUP}")


def sheets(found):
    book = openpyxl.load_workbook(io.BytesIO(to_excel(found)))
    return {sheet.title: list(sheet.values) for sheet in book}


def test_the_workbook_has_the_figures_in_full():
    found = sheets(findings())
    header, *rows = found["coefficients"]
    assert header == ("Cluster", "Response", "Term", "Estimate", "Std. error", "Lower 90 %", "Upper 90 %", "p-value")
    expected = sucncw.infer(hostile_fit(), level=0.9)
    assert [row[:3] for row in rows] == list(expected.iloc[:, :3].itertuples(index=False, name=None))
    np.testing.assert_allclose([row[3:] for row in rows], expected.iloc[:, 3:8], rtol=1e-14)
    assert dict(found["criteria"])["BIC"] == pytest.approx(hostile_fit().bic, rel=1e-14)
    assert [row[6] for row in found["data"]] == ["cluster", *hostile_fit().labels]
    assert ("Seed", "0") in found["about"]


def test_no_cell_of_the_workbook_is_a_formula_or_a_link():
    texts = [FORMULA, "{=A1}", "@x", "http://localhost/", "<r>a & b</r>", "007", '"', "-1"] + ["x"] * 82
    fit = sucncw.fit(hostile_table().assign(text=texts), hostile_fit().equations, k=1, errors="normal")
    assert [row[6] for row in sheets(Findings(fit))["data"][1:]] == texts
    assert sheets(findings())["data"][0][:5] == (FORMULA, MARKUP, TEX, QUOTES, BREAKOUT)
    for found in (Findings(fit), findings()):
        archive = zipfile.ZipFile(io.BytesIO(to_excel(found)))
        assert not [name for name in archive.namelist() if re.search(rb"<(f|hyperlink)[ >]", archive.read(name))]


def test_odd_columns_and_a_table_too_large_for_the_workbook(monkeypatch):
    data = sheets(Findings(odd_fit()))["data"]
    assert data[0][:6] == ("0", "1", "count", "size", "note", "note")
    assert [row[4] for row in data[1:7]] == [1, "two", 2.5, None, True, "1"]
    monkeypatch.setattr(workbook, "MOST_DATA_CELLS", 100)
    found = sheets(Findings(odd_fit()))
    assert "data" not in found
    assert "Left out" in dict(found["about"])["Sheet data"]


def test_latex_of_a_small_table():
    frame = pd.DataFrame({TEX: [MARKUP, "[1]"], "estimate": [-1.23456, np.nan], "p": [1e-9, 0.25]})
    lines = to_latex({"a_b": Table("T", frame, "50% & more", {"p": "p-value"})}).decode().splitlines()
    assert r"\begin{tabular}{lrr}" in lines
    assert r"a\_b \& 5\% & estimate & p-value \\" in lines
    assert r"\textless{}b\textgreater{}x\textless{}/b\textgreater{} & $-$1.235 & \textless{} 0.0001 \\" in lines
    assert r"{[}1{]} & n/a & 0.2500 \\" in lines


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs pdflatex and pdftotext")
def test_latex_compiles_and_prints_the_names_as_typed(tmp_path):
    texts = [r"\input{x}", "[a]", "*b", "c--d", "e|f", "^^5c", "two\n\nlines"]
    names = ["age ≥ 65", "CO₂", "mężczyzn", "«poids»", "Δβ", "字"]
    every = [*range(0xA0, 0x530), *range(0x1E00, 0x2300), 0x1F600]
    signs = pd.DataFrame({"text": names + ["".join(map(chr, every[i : i + 12])) for i in range(0, len(every), 12)]})
    tables = (
        findings().tables
        | {"signs": Table("Signs", signs)}
        | {"long": Table("Long", pd.DataFrame({"text": texts * 10}), "A note.")}
    )
    preamble = rb"\documentclass{article}\usepackage{booktabs, longtable}\pdfpagewidth=50cm\begin{document}"
    (tmp_path / "paper.tex").write_bytes(preamble + to_latex(tables) + rb"\end{document}")
    for command in ("pdflatex -halt-on-error -no-shell-escape paper", "pdftotext -layout paper.pdf"):
        subprocess.run(command.split(), cwd=tmp_path, check=True, stdin=subprocess.DEVNULL, capture_output=True)
    printed = (tmp_path / "paper.txt").read_text(encoding="utf-8")
    # TeX's default font draws an underscore as a rule.
    for text in [FORMULA, MARKUP, "a b & 5%", '"q" \\n', *LEVELS[:2], "{#", *texts[:5], "two lines"]:
        assert text in printed
    for text in ("age ≥ 65", "CO2", "β", "[U+5B57]"):
        assert text in printed


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.links = [], [], []
        self.feed(html.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href") and tag != "a"]

    def handle_data(self, data):
        self.texts.append((self.tags[-1] if self.tags else "", data))

    def within(self, *tags):
        return [text for tag, text in self.texts if tag in tags and text.strip()]


def test_the_report_is_whole_and_keeps_names_as_text():
    page = Page(to_html(findings()))
    assert page.links == ["data:,"]
    assert page.tags.count("script") == 3
    assert not {"b", "i", "u", "img"} & set(page.tags)
    assert page.within("h1") == [f"={MARKUP}"]
    cells = page.within("td", "th")
    assert {FORMULA, MARKUP, TEX, f"{QUOTES}[{LEVELS[0]}]", f"{BREAKOUT}3", "<u>g</u>", "Lower 90 %"} <= set(cells)
    assert f"{sucncw.infer(hostile_fit(), level=0.9)['ci_low'][1]:#.4g}".replace("-", "−") in cells
    assert {"Seed", "0", f"sucncw {sucncw.__version__}"} <= set(page.within("dt", "dd"))
    assert "conditional on the chosen model" in " ".join(page.within("p"))
    assert len(json.loads(page.within("script")[0])) == 8


@pytest.mark.parametrize("settings", [{"covariates": "fixed", "errors": "normal"}, {"trim": 0.05, "c_y": 4}])
def test_a_report_from_the_library(settings, tmp_path):
    sucncw.report(odd_fit(**settings), tmp_path / "report.html", label=1, group="size")
    page = Page((tmp_path / "report.html").read_bytes())
    text = " ".join(page.within("p"))
    assert "No standard errors" in text
    assert "Left out for a missing value: 1 row." in text
    assert ("TBIC" in page.within("td")) == ("trim" in settings)
    assert "note" not in page.within("th")  # a column that the model does not use


def test_what_a_report_refuses(tmp_path):
    for fit, options, message in [
        (hostile_table(), {}, "needs a fit"),
        (odd_fit(), {"uncertainty": findings().uncertainty}, "not that of this fit"),
        (odd_fit(), {"label": "absent"}, "no column 'absent'"),
        (odd_fit(), {"level": 95}, "level must be"),
    ]:
        with pytest.raises(sucncw.SucncwError, match=message):
            sucncw.report(fit, tmp_path / "report.html", **options)
    assert list(tmp_path.iterdir()) == []


CITED = [
    ({}, "perrone2024 punzo2017"),
    ({"covariates": "fixed", "errors": "normal"}, "perrone2023"),
    ({"errors": "normal", "trim": 0.05, "cov_x": "EEE"}, "diani2022 garciaescudero2017 cappozzo2023 celeux1995"),
]


@pytest.mark.parametrize(("settings", "keys"), CITED)
def test_the_papers_follow_the_model(settings, keys):
    assert [paper.key for paper in papers_for(odd_fit(**settings))] == keys.split()


def test_the_citations_agree_with_the_bibliography_of_the_2024_paper():
    lines = shared_path("papers/000_7d0195e6c270589e.txt").read_text(encoding="utf-8").lower().splitlines()
    for paper in {paper for settings, _ in CITED for paper in papers_for(odd_fit(**settings))}:
        facts = [paper.title, paper.authors.split(",")[0], str(paper.year), paper.volume, *paper.pages.split("–")]
        assert any(all(fact.lower() in line for fact in facts) for line in lines), paper.key
