"""The engine's own arithmetic, and its compilation."""

import pickle

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

import sucncw
from sucncw.engine import cache, ecm
from sucncw.engine.cache import cache_folder, is_compiled
from sucncw.engine.drawing.fresh import draw_fresh
from sucncw.engine.drawing.near import draw_near
from sucncw.engine.vector import exp_negative, log_positive
from tests.model.samples import EQUATIONS, clustered


@numba.njit
def exp_and_log(small, large):
    for i in range(small.size):
        small[i], large[i] = exp_negative(small[i]), log_positive(large[i])


def test_exp_and_log_are_accurate():
    small, large = -np.append(np.geomspace(1e-12, 300, 4000), [0, 301, 1e300]), np.geomspace(1, 1e6, 4003)
    exps, logs = small.copy(), large.copy()
    exp_and_log(exps, logs)
    assert_allclose(exps, np.exp(small), rtol=2e-15, atol=1e-130)
    assert_allclose(logs, np.log(large), rtol=2e-15)


def test_each_kernel_compiles_for_one_set_of_types():
    data, truth = clustered(0)
    sucncw.fit(data, EQUATIONS, starts=2, trim=0.1, c_x=4)
    sucncw.fit(data.astype("float32"), "y1 ~ 1", covariates="fixed", errors="normal", init=truth, tol=0, max_iter=3)
    for entry in (ecm.iterate, ecm.fit_partitions):
        with_study = [types[2] != numba.none for types in entry.signatures]
        assert sorted(with_study) in ([False], [False, True])
    assert len(draw_fresh.signatures) == len(draw_near.signatures) == 1
    assert is_compiled()
    assert len(list(cache_folder().rglob("*.nbi"))) == 4


@pytest.mark.parametrize("content", [b"", b"\xffdamaged"])
def test_a_damaged_cache_is_cleared_and_the_kernel_called_again(content, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    for name in ("kernel.nbi", "kernel.1.nbc", "complete"):
        (tmp_path / name).write_bytes(content)
    loaded = []
    cache.despite_damage(lambda: loaded.append([pickle.loads(path.read_bytes()) for path in tmp_path.iterdir()]))
    assert loaded == [[]]


@pytest.mark.parametrize("setting", ["NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"])
def test_another_kind_of_processor_has_a_cache_of_its_own(setting, monkeypatch):
    assert cache_folder.__wrapped__() == cache_folder()
    monkeypatch.setenv(setting, "another")
    assert cache_folder.__wrapped__() != cache_folder()
