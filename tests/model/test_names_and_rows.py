"""Names for the clusters, and the choice of rows."""

import io
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import sucncw
from sucncw.cli import main
from sucncw.export import script
from sucncw.export.findings import Findings
from sucncw.export.latex import to_latex
from sucncw.export.report import to_html
from sucncw.export.workbook import to_excel
from sucncw.jobs.kinds.fit import fit_key
from sucncw.model.results.names import Names
from sucncw.plots import membership, silhouettes

NAMES = ["Steep <b>&", "=Flat $x$"]
SUBSET = {"where": {"site": ["a", "b"], "age": {"min": 20, "max": 60}}, "exclude": [3, 8, 100]}


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    x, steep = rng.normal(size=200), rng.random(200) < 0.65
    columns = {"x": x, "y": np.where(steep, 4 + 3 * x, -4) + rng.normal(0, 0.4, 200)}
    columns |= {"site": rng.choice(["a", "b", "c", None], 200), "age": rng.integers(15, 66, 200)}
    table = pd.DataFrame(columns, index=rng.permutation(200))
    table.iloc[[2, 7, 9], 2:] = ["a", 20]
    table.iloc[9, 0] = np.nan
    return table


@pytest.fixture(scope="module")
def by_hand(table):
    kept = table["site"].isin(["a", "b"]) & table["age"].between(20, 60)
    return table[kept & ~np.isin(np.arange(200), [2, 7, 99])]


@pytest.fixture(scope="module")
def fit(table):
    return sucncw.fit(table, "y ~ x", errors="normal", starts=10, **SUBSET).named(NAMES)


def test_chosen_rows_give_the_fit_of_the_smaller_table(table, by_hand, fit):
    alone = sucncw.fit(by_hand, "y ~ x", errors="normal", starts=10)
    assert (fit.bic, fit.n_rows, fit.n_missing) == (alone.bic, alone.n_rows, 1)
    assert fit.labels.dropna().equals(alone.labels.dropna())
    assert fit.labels.index.equals(table.index)
    assert fit.warnings == alone.warnings
    text = " ".join(fit.summary().split())
    assert "site is a or b, and age is from 20 to 60." in text
    assert "Set aside by hand: rows 3, 8 and 100." in text


def test_searches_and_simulations_follow_the_choice(table, by_hand, fit):
    narrow = {"k": 2, "errors": "normal", "cov_x": "VVV", "cov_y": "VVV", "starts": 5, "progress": False}
    chosen, alone = (
        sucncw.compare_classes(data, "y ~ x", **narrow, **rows) for data, rows in ((table, SUBSET), (by_hand, {}))
    )
    assert chosen.table["bic"].tolist() == pytest.approx(alone.table["bic"].tolist())
    sample = sucncw.simulate(fit, n=80, seed=1)
    assert sucncw.fit(sample.data, **sample.model).n_rows == 80


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ({"where": {"age": (20, 60)}}, "levels or a range"),
        ({"where": {"age": {"min": 60, "max": 20}}}, "starts above"),
        ({"where": {"age": {"from": 1}}}, "finite number"),
        ({"where": {"age": {"min": 99}}}, r"Too few rows \(0\) are chosen"),
        ({"where": {"site": {"min": 1}}}, "not numeric"),
        ({"where": {"site": ["d"]}}, "no level 'd' to keep. It has a, b and c"),
        ({"where": {"sight": "a"}}, "Did you mean 'site'"),
        ({"where": "age > 3"}, "must map columns"),
        ({"exclude": [0]}, "count from 1"),
        ({"exclude": np.ones(200, bool)}, "row numbers"),
        ({"exclude": [201]}, "the table has 200 rows"),
    ],
)
def test_refused_choices(table, rows, words):
    with pytest.raises(sucncw.SucncwError, match=words):
        sucncw.fit(table, "y ~ x", **rows)


def test_the_flags(table, fit, tmp_path, capsys):
    table.to_csv(tmp_path / "t.csv", index=False)
    words = [
        "fit",
        str(tmp_path / "t.csv"),
        "-e",
        "y ~ x",
        "--errors",
        "normal",
        "--starts",
        "10",
        "--exclude",
        "3",
        "8",
    ]
    conditions = [f"--where={word}" for word in ("site=a", "site=b", "age>=20", "age <= 60")]
    assert main([*words, "100", *conditions, "--save", str(tmp_path / "t.sucncw")]) == 0
    assert sucncw.load(tmp_path / "t.sucncw").spec == fit.spec
    assert main([*words, "--where", "age>20"]) == 1
    assert "NAME>=NUMBER" in capsys.readouterr().err


@pytest.mark.parametrize("names", [["a"], "ab", {3: "c"}, ["a", "A"], ["Cluster 2", ""], ["outlier", "b"], [1, 2]])
def test_refused_names(fit, names):
    with pytest.raises(sucncw.SucncwError):
        fit.named(names)


def test_names_change_nothing_else_and_are_saved(fit, tmp_path):
    plain = fit.named(None)
    assert (plain.cluster_names, fit_key(plain)) == ({1: "Cluster 1", 2: "Cluster 2"}, fit_key(fit))
    assert fit.named({2: " two  words "}).cluster_names == {1: "Cluster 1", 2: "two words"}
    rows = fit.annotated().dropna(subset="cluster")
    assert rows["cluster_name"].tolist() == [NAMES[cluster - 1] for cluster in rows["cluster"]]
    assert fit.annotated().drop(columns="cluster_name").equals(plain.annotated())
    fit.save(tmp_path / "named.sucncw")
    assert sucncw.load(tmp_path / "named.sucncw").summary() == fit.summary()


def test_names_in_sentences():
    text = "Clusters 1, 2 and 3 differ in 'cluster 1'. In cluster 3, 12 rows; in cluster 1: none."
    assert Names(("A", "", "C")).in_text(text) == (
        "Clusters 1 (A), 2 and 3 (C) differ in 'cluster 1'. In cluster 3 (C), 12 rows; in cluster 1 (A): none."
    )


def test_every_export_has_the_names_and_the_rows(fit, capsys):
    findings = Findings(fit, sucncw.uncertainty(fit)).judged()
    page = to_html(findings).decode()
    figures = [silhouettes.silhouettes(fit), membership.profile_plot(fit, "site"), membership.row_order(fit)]
    for text in [page, *(json.dumps(figure.to_dict(), default=str) for figure in figures)]:
        assert not re.search(r"Cluster \d(?! \()", text)
        assert "Steep &lt;b&gt;&amp;" in text
        assert NAMES[0] not in text
    assert "Set aside by hand: rows 3, 8 and 100." in page
    for table in findings.tables.values():
        if "cluster" in table.frame:
            assert set(NAMES) <= set(table.frame.to_numpy().ravel()), table.title
    assert rb"=Flat \$x\$" in to_latex(findings.tables)
    assert b"=Flat $x$" in zipfile.ZipFile(io.BytesIO(to_excel(findings))).read("xl/sharedStrings.xml")
    exec(script.to_script(Findings(fit), script.from_values(fit)), {})
    assert capsys.readouterr().out.strip() == fit.summary()


def test_a_row_set_aside_stretches_no_plot(table):
    wild = table.assign(y=np.where(np.arange(200) == 0, 1e6, table["y"]))
    fit = sucncw.fit(wild, "y ~ x", errors="normal", starts=10, exclude=[1])
    for kind in ("matrix", "lines", "residuals"):
        heights = [np.asarray(trace.y, float) for trace in fit.plot(kind).data if trace.y is not None]
        assert np.nanmax(np.concatenate(heights)) < 200, kind


def test_values_in_rows_that_are_left_out_need_no_logarithm_and_need_not_be_finite():
    x, z, error = np.random.default_rng(1).uniform(1, 9, (3, 40))
    table = pd.DataFrame({"x": np.r_[0, 0, x[2:]], "z": np.r_[z[:-1], np.inf], "y": x * error})
    settings = {"k": 1, "errors": "normal", "exclude": [40]}
    fit = sucncw.fit(table, "log(y) ~ log(x) + z", where={"x": {"min": 0.5}}, **settings)
    used = table[2:-1]
    expected = np.linalg.lstsq(np.c_[np.ones(37), np.log(used["x"]), used["z"]], np.log(used["y"]))[0]
    np.testing.assert_allclose(fit.coef["estimate"], expected)
    assert b"log(x)" in to_html(Findings(fit)) and to_excel(Findings(fit))
    assert all(fit.plot(kind).data for kind in ("matrix", "lines", "residuals"))
    with pytest.raises(sucncw.SucncwError, match="row 2 holds 0"):
        sucncw.fit(table, "y ~ log(x)", k=1, exclude=[1])
