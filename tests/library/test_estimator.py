"""ClusterwiseRegressor under scikit-learn's own checks, in its pipelines, and against least squares."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import check_dataframe_column_names_consistency, parametrize_with_checks

import sucncw
from sucncw import ClusterwiseRegressor

# docs/notebooks.md explains these.
EXCEPTIONS = {
    "check_regressor_multioutput": "11 rows cannot determine 10 slopes and the covariance of 5 outputs",
    "check_regressors_no_decision_function": "its 10 rows are too few, and its y is a copy of a feature",
}

RNG = np.random.default_rng(0)
RIGHT = np.arange(240) >= 150
X = pd.DataFrame({"price": RNG.normal(size=240) + 7 * RIGHT, "size": RNG.normal(size=240)})
Y = pd.DataFrame({"sales": np.where(RIGHT, 20 - 2 * X["price"], 2 * X["price"]), "visits": X["size"] + 3 * RIGHT})
Y += 0.3 * RNG.normal(size=(240, 2))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@parametrize_with_checks([ClusterwiseRegressor()], expected_failed_checks=lambda _: EXCEPTIONS)
def test_scikit_learn_s_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_feature_names_are_checked():
    check_dataframe_column_names_consistency("ClusterwiseRegressor", ClusterwiseRegressor(1))


def test_one_cluster_is_least_squares_with_its_likelihood():
    features = X.assign(open=np.where(X["size"] > 1, 5.0, 2.0))
    for covariates in ("random", "fixed"):
        model = ClusterwiseRegressor(1, errors="normal", covariates=covariates).fit(features, Y["sales"])
        plain = LinearRegression().fit(features, Y["sales"])
        assert [*model.intercept_, *model.coef_[0]] == pytest.approx([plain.intercept_, *plain.coef_])
        assert model.predict(features) == pytest.approx(plain.predict(features))
    errors = Y["sales"] - plain.predict(features)
    loglik = stats.norm.logpdf(errors[:50], scale=errors.std(ddof=0)).sum()
    assert model.log_likelihood(features[:50], Y["sales"][:50]) == pytest.approx(loglik)
    assert model.bic(features[:50], Y["sales"][:50]) == pytest.approx(-2 * loglik + 5 * np.log(50))


def test_several_outputs_and_the_clusters():
    model = ClusterwiseRegressor(n_init=5, trim=0.02).fit(X, Y)
    assert model.coef_ == pytest.approx(np.array([[[2, 0], [0, 1]], [[-2, 0], [0, 1]]]), abs=0.12)
    assert model.predict(X).shape == (240, 2) and model.score(X, Y) > 0.95
    assert (model.predict_cluster(X) == RIGHT).all() and (model.predict_cluster(X, Y) == RIGHT).all()
    assert (model.labels_ == -1).sum() == 4
    assert model.cluster_probabilities(X, Y) == pytest.approx(model.result_.posterior.to_numpy())
    assert model.bic(X, Y) == pytest.approx(model.bic())
    assert model.result_.equations == {"sales": ["price", "size"], "visits": ["price", "size"]}
    assert not hasattr(model, "predict_proba") and not hasattr(model, "decision_function")
    with pytest.raises(sucncw.SucncwError, match="y has 1 outputs"):
        model.bic(X, Y["sales"])


def test_a_grid_search_over_a_pipeline_with_redundant_dummies():
    features = X.assign(site=np.resize(["a", "b", "c"], 240), same=1.0)
    coding = make_column_transformer((OneHotEncoder(), ["site"]), remainder=StandardScaler())
    pipeline = make_pipeline(coding, ClusterwiseRegressor(n_init=5, errors="normal"))
    choices = {"clusterwiseregressor__n_components": [1, 2]}
    found = GridSearchCV(pipeline, choices, cv=KFold(3, shuffle=True, random_state=0), error_score="raise")
    model = found.fit(features, Y["sales"]).best_estimator_[-1]
    assert model.n_components == 2 and found.best_score_ > 0.9
    assert not model.coef_[:, [2, 5]].any()


def test_a_third_value_of_a_two_valued_feature_is_refused():
    model = ClusterwiseRegressor(1).fit(X.assign(size=RIGHT * 1.0), Y["sales"])
    with pytest.raises(sucncw.SucncwError, match="'size' had only the values 0 and 1"):
        model.predict(X)


def test_without_the_extra():
    program = """import sys; sys.modules["sklearn"] = None
from sucncw import *
import sucncw
assert "ClusterwiseRegressor" not in dir(sucncw)
try: sucncw.ClusterwiseRegressor
except ImportError as error: print(error)"""
    assert "sucncw[sklearn]" in subprocess.check_output([sys.executable, "-c", program], text=True)
