"""polars and Arrow tables give what the same pandas table gives."""

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import sucncw
from sucncw.files.tables import as_table
from tests.library import results
from tests.library.results import MODEL, QUICK, RESPONSE

MAKERS = {
    "polars": pl.from_pandas,
    "categorical": lambda table: pl.from_pandas(table).with_columns(pl.col("site").cast(pl.Categorical)),
    "arrow": lambda table: pa.table(table.to_dict("list")),
    "batch": pa.RecordBatch.from_pandas,
}


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_fit_and_new_rows(make, tmp_path):
    table = results.table().assign(site=["b", "a"] * 80)
    table.loc[3, "x"], table.loc[5, "site"] = None, None
    other = make(table.astype(object).where(table.notna(), None) if make is MAKERS["arrow"] else table)
    wanted, fit = (sucncw.fit(data, f"`{RESPONSE}` ~ .", starts=3) for data in (table, other))
    pd.testing.assert_frame_equal(fit.coef, wanted.coef)
    assert fit.n_missing == 2
    for method in ("predict", "classify", "probabilities"):
        pd.testing.assert_frame_equal(getattr(fit, method)(other), getattr(wanted, method)(table))
    fit.save(tmp_path / "fit.sucncw")
    assert sucncw.load(tmp_path / "fit.sucncw").loglik == fit.loglik


def test_every_function_that_takes_a_table():
    other = pl.from_pandas(results.table())
    assert sucncw.search(other, MODEL, [1, 2, 3], errors="normal", **QUICK).table.equals(results.search().table)
    assert sucncw.compare_classes(other, MODEL, 2, errors="normal", **QUICK).table.equals(results.classes().table)
    assert sucncw.recommend(other, MODEL, **QUICK).best.loglik == results.recommendation().best.loglik
    assert "x" in sucncw.select_regressors(other, [RESPONSE], ["x"], 2, **QUICK).best.equations[RESPONSE]
    assert sucncw.monitor(other, MODEL, trim=0, k=2, c_x=8, c_y=8, **QUICK).complete
    labels = results.fit().labels.tolist()
    for init in (pl.Series(labels), pa.array(labels)):
        assert sucncw.fit(other, MODEL, init=init).loglik == pytest.approx(results.fit().loglik, abs=0.5)


def test_types_that_pandas_would_lose():
    ranks = pl.Series(["low", "high", None], dtype=pl.Enum(["low", "high"]))
    table = as_table(pl.DataFrame({"id": [2**60, 2**60 + 1, None], "sure": [True, None, False], "rank": ranks}))
    assert table["id"].nunique() == 2 and table["sure"].dtype == "boolean"
    assert list(table["rank"].cat.categories) == ["low", "high"]
    assert list(as_table(pa.Table.from_pandas(pd.DataFrame({"a": [1, 2]}, ["p", "q"]))).index) == ["p", "q"]


@pytest.mark.parametrize(("data", "words"), [(pl.LazyFrame({"x": [1]}), "collect"), (pl.Series([1]), "not Series")])
def test_what_is_no_table_is_refused(data, words):
    with pytest.raises(sucncw.SucncwError, match=words):
        sucncw.fit(data, "y ~ x")
