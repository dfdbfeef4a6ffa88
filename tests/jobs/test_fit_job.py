"""A refit in the dashboard keeps its clusters' numbers, also where their sizes change places."""

import runpy
import threading

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import sucncw
from sucncw.export import script
from sucncw.export.findings import Findings
from sucncw.jobs import history
from sucncw.jobs.kinds import fit as fit_job
from sucncw.jobs.store import Store
from sucncw.jobs.task import Task
from sucncw.model.specification.spec import Spec

LINE = np.repeat([1, 2, 3], [42, 40, 38])
MODEL = Spec("y ~ x", k=3, covariates="fixed", errors="normal", membership=["w"], starts=10)
WITHOUT_SIX = MODEL.replace(exclude=range(1, 7))  # The largest cluster becomes the smallest.


@pytest.fixture(scope="module")
def table():
    x, w, error = np.random.default_rng(2).normal(size=(3, len(LINE)))
    return pd.DataFrame({"x": x, "w": w, "y": 30 * LINE + LINE * x + error})


def refit(analysis, spec):
    task = Task(analysis, {"spec": spec.to_dict()}, None, lambda *_: None, None, threading.Event())
    history.add_fit(analysis, fit_job.run(task))
    return fit_job.unpack_fit(analysis.table, analysis.result("fit"))


def test_the_numbers_stay_and_the_script_gives_them_too(table, tmp_path):
    analysis = Store(tmp_path).create(table, "lines")
    assert refit(analysis, MODEL).labels.tolist() == LINE.tolist()
    fit = refit(analysis, WITHOUT_SIX)
    assert fit.labels[6:].tolist() == LINE[6:].tolist()
    refit(analysis, MODEL.replace(k=1, membership=[]))
    assert refit(analysis, WITHOUT_SIX).labels.equals(fit.labels) and history.read(analysis).count == 3

    (tmp_path / "script.py").write_bytes(script.to_script(Findings(fit), script.from_values(fit)))
    assert_frame_equal(runpy.run_path(tmp_path / "script.py")["fit"].coef, fit.coef)


@pytest.mark.parametrize("method", ["information", "bootstrap"])
def test_renumbering_changes_nothing_else(table, method):
    fit = sucncw.fit(table, **MODEL.to_dict()).named(["low", "", "high"])
    other = fit.renumbered([3, 1, 2])
    assert other.labels.tolist() == (LINE % 3 + 1).tolist()
    assert list(other.cluster_names.values()) == ["high", "low", "Cluster 3"]
    odds, new_odds = (one.core.backend.membership() for one in (fit, other))
    np.testing.assert_allclose(new_odds, odds[[2, 0, 1]] - odds[2], atol=1e-9)
    settings = {"replicates": 200} if method == "bootstrap" else {}
    old, new = (sucncw.infer(one, method, **settings)["std_error"].to_numpy().reshape(3, 2) for one in (fit, other))
    np.testing.assert_allclose(new, old[[2, 0, 1]], rtol=0.25 if settings else 1e-6)
    with pytest.raises(sucncw.SucncwError, match="numbers 1 to 3 once"):
        fit.renumbered([1, 1, 2])
