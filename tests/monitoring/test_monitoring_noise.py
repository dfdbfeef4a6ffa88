"""Scattered noise in a monitoring, grids that are too short, and the advice about them."""

import json
import re

import numpy as np
import pytest

import sucncw
from benchmarks.calibrating.monitoring import lines
from sucncw.cli import main

GRID = {"k": [2, 3, 4], "c_x": 64, "c_y": [4, 128], "starts": 5, "workers": 1}
SHORT = [0, 0.03, 0.06, 0.09]


def monitor(table, trim=SHORT, **settings):
    return sucncw.monitor(table, "y ~ .", trim=trim, **GRID | settings)


@pytest.mark.parametrize(("kind", "covariates"), [("box", "random"), ("cloud", "random"), ("y", "fixed")])
def test_noise_makes_the_grid_too_short_and_the_wider_one_trims_it(kind, covariates):
    table = lines(0, noise=0.16, kind=kind)
    short = monitor(table, covariates=covariates)
    assert "too short" in short.suggestion.reason and "scattered noise" in short.suggestion.reason
    assert short.levels["scattered"][0] == pytest.approx(38, abs=8)
    wider = monitor(table, short.wider_trim, covariates=covariates)
    assert wider.wider_trim is None and wider.fit().k == 2
    assert 0.12 <= wider.suggestion.trim <= 0.18
    assert np.mean(wider.fit().labels[:38] == 0) > 0.75


@pytest.mark.parametrize(("wide", "k"), [(0, 2), (0.12, 3), (0.3, 3)])
def test_clean_data_and_a_true_wide_cluster_raise_nothing(wide, k):
    grid = monitor(lines(0, wide=wide))
    assert (grid.suggestion.trim, grid.fit().k, grid.wider_trim) == (0, k, None)
    assert not grid.levels["scattered"].any()


def test_a_gross_error_does_not_hide_the_noise():
    table = lines(1, noise=0.16)
    table.loc[0, "y"] = 1e4
    assert "scattered noise" in monitor(table).suggestion.reason


def test_the_athletes_hold_no_noise():
    grid = sucncw.monitor(sucncw.example("ais"), "Hg ~ LBM + BMI + SSF + Bfat", trim=SHORT, **GRID)
    assert not grid.levels["scattered"].any()


@pytest.mark.parametrize("trim", [[0, 0.01], [0.02, 0.04]], ids=["strays throughout", "sound only at the end"])
def test_higher_levels_settle_the_toy_case(trim):
    def toy(levels):
        return sucncw.monitor(sucncw.example("toy"), "y ~ x", trim=levels, k=2, c_x=2, c_y=2, starts=10, workers=1)

    short = toy(trim)
    assert "too short" in short.suggestion.reason
    wider = toy(short.wider_trim)
    assert (wider.suggestion.trim, wider.wider_trim) == (0.04, None)


def test_where_no_more_can_be_trimmed_fewer_clusters_help():
    table = lines(0, n=40)
    stuck = monitor(table, [0.45, 0.5], k=4)
    assert stuck.wider_trim is None and "fewer clusters" in stuck.suggestion.reason
    assert "stay" in monitor(table, [0.45, 0.5], k=1).suggestion.reason


def test_a_larger_k_beats_a_solution_at_the_edge_of_the_grid():
    table = lines(0, wide=0.25)
    edge, wider = (monitor(table, 0, k=range(1, most + 1)).fit() for most in (2, 4))
    assert (edge.k, wider.k) == (2, 3) and wider.bic < edge.bic


@pytest.mark.parametrize(
    ("faulty", "message", "mended"),
    [
        ({"starts": 0}, "Leave it out", {"starts": None}),
        ({"trim": np.arange(500) / 1000, "c_x": range(1, 999)}, "Use fewer", {"trim": [0, 0.01]}),
    ],
)
def test_a_refused_grid_runs_once_mended(faulty, message, mended):
    with pytest.raises(sucncw.SucncwError, match=message):
        monitor(lines(0), **faulty)
    assert monitor(lines(0), **{"trim": 0, "k": 2} | mended).complete


def test_the_command_prints_flags_that_work(tmp_path, capsys):
    lines(0, noise=0.16).to_csv(tmp_path / "d.csv", index=False)
    command = ["monitor", str(tmp_path / "d.csv"), "-e", "y ~ x0", "-k", "2-3", "--c-x", "64", "--c-y", "128"]
    command += ["--starts", "5", "--workers", "1"]
    main([*command, "--trim", "0", "0.05"])
    flags = re.search(r"On the command line: (.*)", capsys.readouterr().out)[1].split()
    main([*command, *flags, "--json"])
    found = json.loads(capsys.readouterr().out)
    assert found["wider_trim"] is None and 0.12 <= found["suggestion"]["trim"] <= 0.18
