"""Screening starts in stages, and telling runs that head for one maximum from those that do not."""

import numpy as np
import pytest
from scipy.special import logsumexp

import sucncw
from benchmarks.calibrating.tables import EQUATION, planes
from sucncw.engine.runner import Runner
from sucncw.model.estimation.fragility import Fragility
from sucncw.model.estimation.maxima import Maxima
from sucncw.model.estimation.screening import Schedule, Screening, Stage
from sucncw.model.estimation.starts import Starter
from tests.engine import naive
from tests.shared_data import shared_table


@pytest.mark.parametrize("errors", naive.ERRORS)
def test_runs_lie_as_far_apart_as_their_rows_densities(errors):
    values, truth = naive.sample(np.random.default_rng(0), 150)
    runner = Runner(values, naive.FREE, 2, 3, errors=errors)
    starts = [naive.start(runner, labels) for labels in (truth, 1 - truth, np.arange(150) % 2)]
    runs = runner.iterate(np.vstack(starts), 4, 0.0)
    states = map(runner.view, runs.vectors)
    logs = np.array(
        [logsumexp(np.log(one.weights)[:, None] + naive.densities(errors, one, values, 3)[0], axis=0) for one in states]
    )
    found = runner.separations(runs.densities)
    assert found == pytest.approx(((logs[:, None] - logs) ** 2).sum(axis=2), rel=1e-3, abs=1e-3)
    assert found[0, 1] < 1e-3 < 2 < found[0, 2]


def test_a_run_that_follows_another_would_have_ended_where_that_one_does():
    gaps = []
    for seed in range(4):
        core = sucncw.fit(planes(seed)[0], EQUATION, errors="normal", starts=1).core
        screening = Screening(core.design, core.spec, lambda: None)
        runs = Starter(core.design, core.spec, screening.runner, np.random.default_rng(seed)).fresh(60)
        Maxima(screening).enter(runs, fresh=True)
        for run in (run for run in runs if run.ahead is not None):
            assert screening.finish(run)
            assert screening.finish(run.end)
            gaps.append(abs(run.loglik - run.end.loglik))
    assert len(gaps) > 40
    assert max(gaps) < 0.02


@pytest.mark.parametrize(
    ("options", "ranks"),
    [
        ({}, range(12)),
        ({"one_in": 3}, range(4)),
        ({"one_in": 6, "fewest": 3}, range(3)),
        ({"one_in": None, "fewest": 2, "keeps_normal": True}, [0, 1, 7]),
        ({"within": 2.5}, range(3)),
    ],
)
def test_a_stage_advances_only_the_runs_that_it_admits(options, ranks):
    core = sucncw.fit(planes(0)[0], EQUATION, errors="normal", starts=1).core
    screening = Screening(core.design, core.spec, lambda: None)
    runs = Starter(core.design, core.spec, screening.runner, np.random.default_rng(0)).fresh(12)
    for rank, run in enumerate(runs):
        run.objective, run.began_normal = -float(rank), rank >= 7
    survivors = screening.screen(runs[::-1], Schedule("objective", (Stage(steps=2, tol=0.0, **options),)))
    assert survivors == [runs[rank] for rank in ranks]
    assert [run.steps for run in runs] == [2 if rank in ranks else 0 for rank in range(12)]


def test_robust_errors_do_not_trade_a_sound_normal_fit_for_a_fragile_one():
    students = shared_table("students")
    for seed in range(3):
        normal, robust = (
            sucncw.fit(students, "HEIGHT ~ HEIGHT.F", 3, errors=errors, seed=seed)
            for errors in ("normal", "contaminated")
        )
        objectives = [
            fit.loglik - Fragility(fit.core.design, fit.spec).penalty(fit.core.elliptical.state)
            for fit in (normal, robust)
        ]
        assert normal.fragile or not robust.fragile or objectives[1] > objectives[0] - 0.02
