"""Exports show a typical share and round an interval as the pages do."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sucncw
from sucncw.export.findings import Findings
from sucncw.export.latex import to_latex
from sucncw.export.record import summary_record
from sucncw.export.report import to_html
from sucncw.export.tables import to_csv
from sucncw.export.workbook import to_excel

NONE = "no contamination found"


def test_a_typical_share_is_given_only_where_contamination_was_found():
    rng = np.random.default_rng(0)
    x = rng.uniform(size=200)
    fit = sucncw.fit(pd.DataFrame({"x": x, "y": x + rng.normal(size=200) * np.repeat([20, 1], [20, 180])}), "y ~ x", 1)
    findings, share = Findings(fit), fit.clusters.loc[1, "typical_share_y"]
    table = findings.tables["clusters"]
    shares = ["typical_share_x", "typical_share_y"]
    assert pd.read_csv(io.BytesIO(to_csv(table.frame)))[shares].iloc[0].tolist() == [NONE, pytest.approx(share)]
    row = next(openpyxl.load_workbook(io.BytesIO(to_excel(findings)))["clusters"].iter_rows(2, values_only=True))
    assert [row[list(table.frame).index(name)] for name in shares] == [NONE, pytest.approx(share)]
    for text in (to_latex({"clusters": table}).decode(), to_html(findings).decode(), fit._repr_html_(), fit.summary()):
        assert NONE in text
        assert f"{share:.4f}" in text or f"{share:.5g}" in text
    (record,) = summary_record(fit)["clusters"]
    assert (record["contaminated_x"], record["contaminated_y"], record["typical_share_y"]) == (False, True, share)


def test_no_interval_is_rounded_to_one_number():
    rng = np.random.default_rng(0)
    x, income = rng.normal(size=300), rng.normal(0, 1e5, 300)
    second = rng.random(300) < 1 / (1 + np.exp(-income / 1e5))
    table = pd.DataFrame({"x": x, "income": income, "y": 5000 + 12 * x + second + rng.normal(0, 1e-2, 300)})
    fit = sucncw.fit(table, "y ~ x", covariates="fixed", errors="normal", membership=["income"])
    tables = Findings(fit, sucncw.uncertainty(fit, "information")).tables
    for name in ("coefficients", "ordinary", "membership"):
        frame = tables[name].frame
        rows = [line.removesuffix(r" \\").split(" & ") for line in to_latex({name: tables[name]}).decode().splitlines()]
        cells = pd.DataFrame([row for row in rows if len(row) > 1][1:], columns=frame.columns)
        for end in ("ci_low", "ci_high"):
            printed = cells[end].str.replace("$-$", "-").str.replace(",", "").astype(float)
            assert ((printed - frame[end]).abs() < (frame["ci_high"] - frame["ci_low"]) / 100).all(), name
