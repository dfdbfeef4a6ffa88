"""Which maximum a fit reports, and how sure it says it is."""

import numpy as np
import pandas as pd
import pytest

import sucncw
from benchmarks.calibrating.tables import EQUATION, planes, tight
from sucncw.evidence.agreement import ari
from sucncw.model.estimation.fragility import Fragility
from tests.shared_data import shared_table


def test_a_true_tight_cluster_is_found_and_sound():
    samples = [tight(seed, count=36) for seed in range(5)]
    fits = [sucncw.fit(table, EQUATION) for table, _ in samples]
    assert min(ari(fit.labels.to_numpy(int), group) for fit, (_, group) in zip(fits, samples, strict=True)) > 0.7
    assert not any(fit.fragile for fit in fits)


def test_tight_clusters_in_one_plane_gain_no_more_than_chance_allows():
    """Every sample has a few rows close to some plane. The cap on their penalty must cover what they gain."""
    for seed in range(6):
        table = planes(seed, n=120, k=1)[0]
        model = {"covariates": "fixed", "errors": "normal"}
        one, two = (sucncw.fit(table, EQUATION, k, **model) for k in (1, 2))
        highest = two.higher or two
        cap = Fragility(highest.core.design, highest.spec)._chance_gain(highest.core.elliptical.state)[-1]
        assert highest.loglik - one.loglik < cap


def test_a_maximum_that_is_passed_over_can_be_opened_and_is_saved(tmp_path):
    table = planes(0)[0]
    line = np.linspace(-1, 1, 7)
    table.loc[:6, ["x1", "x2", "y"]] = np.column_stack([line, line**2, 2 + line + 2e-3 * np.sin(40 * line)])
    table["y"] -= (np.arange(200) >= 120) * (10 - 2.5 * table["x1"])  # one plane for all
    fit = sucncw.fit(table.round({"y": 3}), EQUATION, covariates="fixed", errors="normal", starts=1000)
    assert fit.higher.loglik > fit.loglik + 5
    assert fit.higher.fragile
    assert f"{fit.higher.loglik - fit.loglik:.1f} higher was passed over" in " ".join(fit.warnings)
    fit.save(tmp_path / "fit.sucncw")
    assert sucncw.load(tmp_path / "fit.sucncw").higher.labels.equals(fit.higher.labels)


def test_restarts_are_not_counted_as_confirmation():
    fit = sucncw.fit(planes(0)[0], EQUATION, starts=5)
    assert fit.starts.tried > 10
    assert 1 <= fit.starts.at_best <= 5


def test_fishery_reaches_its_best_maximum_from_most_seeds():
    fishery = shared_table("fishery")
    fits = [sucncw.fit(fishery, "value ~ quantity", 3, covariates="fixed", seed=seed) for seed in range(4)]
    assert np.median([fit.loglik for fit in fits]) == pytest.approx(-2899.5, abs=0.1)
    assert max(fit.starts.at_best for fit in fits) < 10


@pytest.mark.parametrize("covariates", ["random", "fixed"])
def test_clusters_of_equal_size_keep_their_numbers(covariates):
    rng, group = np.random.default_rng(0), np.arange(150) % 3
    x = rng.normal(size=150)
    table = pd.DataFrame({"x": x, "y": 20 * group + x + rng.normal(size=150)})
    labels = {tuple(sucncw.fit(table, "y ~ x", 3, covariates=covariates, seed=seed).labels) for seed in range(6)}
    assert labels == {tuple(group + 1)}


@pytest.mark.parametrize("errors", ["normal", "contaminated"])
def test_in_a_search_more_clusters_never_stand_below_fewer(errors):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(200, 8)) + rng.normal(size=(200, 1))).add_prefix("q")
    structures = ["EEI", "EEE", "VEE", "VVI"]
    equations = {name: [] for name in table.columns}
    found = sucncw.search(table, equations, [2, 3, 4, 6], cov_y=structures, errors=errors, starts=1, workers=1)
    logliks = found.table.pivot(index="k", columns="cov_y", values="loglik")
    assert (logliks.diff().iloc[1:] > -0.01).all(axis=None)
    assert found.fit(len(found.table) - 1).loglik == pytest.approx(found.table["loglik"].iloc[-1])


def test_unanimous_starts_do_not_settle_a_small_cluster():
    """Half of all fresh starts agree on a maximum whose smallest cluster has two wrong rows, and a BIC of 697.6."""
    tuna, equations = sucncw.example("tuna"), ["Lmove_BBC ~ Lprice_BBC", "Lmove_BBS ~ Lprice_BBS"]
    model = {"covariates": "fixed", "errors": "normal", "cov_y": "EVV"}
    bics = np.array([sucncw.fit(tuna, equations, 3, seed=seed, **model).bic for seed in range(30)])
    assert np.sum(np.abs(bics - 672.9) < 0.1) >= 28
