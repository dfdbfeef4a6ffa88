"""A table with every column that a study design can use, and its likelihood written out naively."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import logsumexp, softmax

from sucncw.engine.layout import MAX_DEGREES

EQUATIONS = ["y1 ~ x1 + x2", "y2 ~ x2"]
OPTIONS = {
    "membership": {"membership": ["age", "site"]},
    "group": {"group": "id"},
    "weights": {"weights": "w"},
    "counts": {"counts": "n"},
    "common": {"common": ["x2"]},
    "missing": {"missing": "model"},
}


def panel(seed=0, people=40, visits=4, gaps=(), apart=3.0):
    """People of two kinds, with several visits each. Age predicts the kind; `gaps` lose a tenth of their values."""
    rng, person = np.random.default_rng(seed), np.repeat(np.arange(people), visits)
    age, site = rng.normal(40, 10, people), rng.choice(["east", "west"], people)
    kind = (rng.logistic(size=people) < (age - 43) / 8)[person].astype(int)
    x1, x2, e1, e2 = rng.normal(size=(4, len(person)))
    wide = np.where(rng.random(len(person)) < 0.08, 4.0, 1.0)
    table = pd.DataFrame(
        {
            "id": [f"p{one}" for one in person],
            "age": age[person],
            "site": site[person],
            "w": rng.uniform(1, 4, people)[person],
            "n": rng.integers(1, 4, len(person)),
            "x1": x1 + kind,
            "x2": x2 + 0.5 * x1,
        }
    )
    table["y1"] = apart * kind + (1 - 2 * kind) * table.x1 + 0.7 * table.x2 + 0.6 * wide * e1
    table["y2"] = 1 - apart * kind - table.x2 + 0.6 * wide * (0.5 * e1 + e2)
    for name in gaps:
        table.loc[rng.random(len(table)) < 0.1, name] = np.nan
    order = rng.permutation(len(table))
    return table.iloc[order].reset_index(drop=True), kind[order]


def naive_loglik(fit):
    """Row by row, from the fit's public tables alone."""
    spec, table = fit.spec, fit.data[fit.labels.notna()]
    logs = np.array([[_log_density(fit, k, row) for k in fit.clusters.index] for _, row in table.iterrows()])
    terms = table.assign(**{"(Intercept)": 1.0, "site[west]": table["site"] == "west"})
    odds = np.zeros(logs.shape)
    for cluster, term, estimate, _ in fit.membership_coef.itertuples(index=False):
        odds[:, cluster - 1] += estimate * terms[term].to_numpy(float)
    priors = np.log(softmax(odds, axis=1))
    weights = table[spec.weights] / table[spec.weights].mean() if spec.weights else pd.Series(1.0, table.index)
    counts = table[spec.counts].to_numpy() if spec.counts else np.ones(len(table))
    if not spec.group:
        return float((weights * counts) @ logsumexp(priors + logs, axis=1))
    groups = table.reset_index().groupby(spec.group).indices.values()
    return sum(weights.iloc[rows[0]] * logsumexp(priors[rows[0]] + counts[rows] @ logs[rows]) for rows in groups)


def _t(values, centre, scale, degrees):
    if degrees >= MAX_DEGREES:
        return stats.multivariate_normal.logpdf(values, centre, scale)
    return stats.multivariate_t.logpdf(values, centre, scale, degrees)


def _log_density(fit, k, row):
    own, xs, ys = fit.clusters.loc[k], list(fit.means.columns), fit.spec.responses
    coef = fit.coef[fit.coef["cluster"] == k].pivot(index="response", columns="term", values="estimate")
    coef = coef.reindex(index=ys, columns=["(Intercept)", "x1", "x2"]).fillna(0).to_numpy()
    x, y = row[["x1", "x2"]].to_numpy(float), row[ys].to_numpy(float)
    cov_y = fit.covariance_y.loc[k].to_numpy()
    mean_x, cov_x = (fit.means.loc[k].to_numpy(), fit.covariance_x.loc[k].to_numpy()) if xs else (x, np.zeros((2, 2)))
    if fit.spec.errors == "t":
        seen = ~np.isnan(y)
        found = _t(x, mean_x, cov_x, own["degrees_x"]) if xs else 0.0
        centre, scale = (coef @ [1, *x])[seen], cov_y[np.ix_(seen, seen)]
        return found + (_t(y[seen], centre, scale, own["degrees_y"]) if seen.any() else 0.0)

    def parts(factor):
        if f"inflation_{factor}" not in own:
            return [(1.0, 1.0)]
        return [(own[f"typical_share_{factor}"], 1.0), (1 - own[f"typical_share_{factor}"], own[f"inflation_{factor}"])]

    values, lift = np.concatenate([x, y]), np.vstack([np.eye(2), coef[:, 1:]])
    seen, mean, found = ~np.isnan(values) & (np.arange(4) >= 2 - len(xs)), [*mean_x, *coef @ [1, *mean_x]], []
    for (share_x, times_x), (share_y, times_y) in itertools.product(parts("x"), parts("y")):
        joint = times_x * lift @ cov_x @ lift.T + np.pad(times_y * cov_y, (2, 0))
        density = stats.multivariate_normal.logpdf(values[seen], np.array(mean)[seen], joint[np.ix_(seen, seen)])
        found.append(np.log(share_x * share_y) + density)
    return logsumexp(found)
